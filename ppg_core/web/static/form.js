// A form that keeps what is typed until the server has it, and says so when it has not.
import { alertBox, button, element, pause, randomId, row, sentences } from "./dom.js";
import { drafts, keepDraft } from "./drafts.js";
import { refresh } from "./frame.js";
import { control } from "./inputs.js";
/** @import { Component } from "./dom.js" */
/** @import { Draft } from "./drafts.js" */
/** @import { Input } from "./inputs.js" */

/**
 * `Form` and `Reply` in entries/form.py.
 * @typedef {object} Spec
 * @property {string} kind
 * @property {string} key
 * @property {object} about
 * @property {Input[][]} rows
 * @property {Record<string, string>} buttons
 * @property {string} fold
 * @property {string} more_title
 * @property {Input[][]} more
 * @property {boolean} whole
 * @property {string} reminder
 */
/** @typedef {Record<string, string>} Values */
/**
 * @typedef {object} Reply
 * @property {string} saved
 * @property {string[]} alerts
 * @property {Values | null} address
 * @property {string} question
 * @property {{ label: string, values: Values }[]} options
 * @property {Values} fill
 */
/** @typedef {{ form: Spec, api: string, user: string }} Data */

const TIMEOUT_MS = 20_000;
// They live here, so that a rerun or a new Streamlit session only attaches them again.
/** @type {Map<string, Form>} */
const forms = new Map();

/** @param {Component<Data>} component */
export function mount({ parentElement, data }) {
  const key = `${data.api}/${data.form.key}`;
  const known = forms.get(key);
  const stays = known && (known.busy || JSON.stringify(known.data) === JSON.stringify(data));
  const form = stays ? known : new Form(key, data);
  forms.set(key, form);
  form.latest = data;
  if (form.root.parentElement === parentElement) return;
  form.restore();
  parentElement.replaceChildren(form.root);
  // What is not saved yet must not stay hidden in one of Streamlit's folds.
  const around = form.root.closest("details");
  if (form.fold?.open && around && !around.open) around.querySelector("summary")?.click();
}

class Form {
  busy = false;
  tries = 0; // an edit or a second tap ends the try before it

  /**
   * @param {string} key
   * @param {Data} data
   */
  constructor(key, data) {
    const { rows, more, more_title, buttons, fold } = data.form;
    this.key = key;
    this.data = this.latest = data;
    const inputs = [...rows, ...more].flat();
    this.shown = Object.fromEntries(inputs.map(({ name, value }) => [name, value]));
    this.controls = Object.fromEntries(inputs.map((input) => [input.name, control(input)]));
    /** @param {Input[]} line */
    const draw = (line) =>
      element(
        "div",
        { className: "ppg-line" },
        ...line.map(({ name }) => this.controls[name].node),
      );
    this.more = folded(more_title, ...more.map(draw));
    this.more.hidden = !more.length;
    this.problem = alertBox();
    this.options = row();
    this.done = element("p", { className: "ppg-words ppg-strong", role: "status", hidden: true });
    const main = element("button", { className: "ppg-button ppg-main" }, buttons.save);
    const others = Object.entries(buttons).filter(([action]) => action !== "save");
    this.buttons = row(
      main,
      ...others.map(([action, label]) => button(label, () => this.#send(action))),
    );
    this.body = element(
      "fieldset",
      { className: "ppg-panel" },
      ...rows.map(draw),
      this.more,
      this.problem,
      this.options,
      this.buttons,
      this.done,
    );
    this.buttons.classList.add("ppg-actions");
    const form = element("form", { className: "ppg-form" }, this.body);
    form.oninput = () => this.#edited();
    form.onsubmit = (event) => {
      event.preventDefault();
      this.#send("save");
    };
    this.fold = fold ? folded(fold, form) : null;
    this.root = element("div", { "data-draft": key }, this.fold ?? form);
  }

  get values() {
    return Object.fromEntries(Object.entries(this.controls).map(([name, c]) => [name, c.get()]));
  }

  /** @param {Values} values */
  #fill(values) {
    for (const [name, value] of Object.entries(values)) this.controls[name]?.set(value);
  }

  #draft() {
    const draft = drafts().get(this.key);
    return draft?.user === this.data.user ? draft : undefined;
  }

  restore() {
    if (this.busy) return;
    const draft = this.#draft();
    this.#fill(this.shown);
    this.#say(draft ? "What you typed earlier is not saved yet. Check it, and then save it." : "");
    if (!draft) return;
    const typed = Object.keys(draft.values).filter((n) => draft.values[n] !== draft.shown[n]);
    const names = this.data.form.whole ? Object.keys(draft.values) : typed;
    // The time that a form suggests is the server's to know, unless it was typed over.
    for (const name of names.filter((name) => name !== "time" || typed.includes(name)))
      this.controls[name]?.set(draft.values[name]);
    if (this.fold) this.fold.open = true;
    this.more.open = this.data.form.more.flat().some(({ name }) => typed.includes(name));
  }

  /** @returns {Draft} */
  #keep() {
    const { user, form } = this.data;
    const { id, began } = this.#draft() ?? { id: randomId(), began: Date.now() };
    const [values, shown, address] = [this.values, this.shown, location.pathname + location.search];
    const draft = { id, began, user, values, shown, reminder: form.reminder, address };
    keepDraft(this.key, draft);
    return draft;
  }

  #edited() {
    this.tries++;
    this.busy = false;
    this.#say("");
    const untouched = Object.entries(this.values).every(([n, value]) => value === this.shown[n]);
    if (untouched) keepDraft(this.key, null);
    else this.#keep();
  }

  /**
   * @param {string} message
   * @param {Reply["options"]} options
   */
  #say(message, options = []) {
    this.root.ariaBusy = null;
    this.problem.say(message);
    this.options.replaceChildren(
      ...options.map(({ label, values }, i) =>
        button(label, () => (this.#fill(values), this.#send("sure")), !i),
      ),
    );
    this.options.hidden = !options.length;
    this.buttons.hidden = options.length > 0;
    if (!message) return;
    // On a phone the buttons stick to the screen, so showing them alone could leave this hidden.
    this.problem.scrollIntoView({ block: "nearest" });
    (options.length ? this.options : this.buttons).scrollIntoView({ block: "nearest" });
  }

  /** @param {string} action */
  async #send(action) {
    const mine = ++this.tries;
    const { id, began, values, shown } = this.#keep();
    const { api, form } = this.data;
    this.busy = true;
    this.root.ariaBusy = "true";
    for (let failures = 1; mine === this.tries; failures++) {
      const age_s = Math.max(0, Date.now() - began) / 1000;
      const answer = await fetch(`${api}/entries/${form.kind}`, {
        method: "POST",
        body: JSON.stringify({ id, about: form.about, action, values, shown, age_s }),
        signal: AbortSignal.timeout(TIMEOUT_MS),
      }).catch(() => null);
      /** @type {Reply | { error: string } | null} */
      const said = (await answer?.json().catch(() => null)) ?? null;
      if (mine !== this.tries) return;
      if (said && "saved" in said && said.saved) return this.#saved(said);
      if (answer && (said || !answer.ok)) return this.#refused(answer.status, said);
      this.#say(
        "Not saved yet, because the connection was lost. Keep this page open. What you typed is kept on this device, and will be sent when the connection returns.",
      );
      await pause(Math.min(400 * failures, 3000));
      if (this.#draft()?.id !== id) return void (this.busy = false);
    }
  }

  /**
   * @param {number} status
   * @param {Reply | { error: string } | null} said
   */
  #refused(status, said) {
    this.busy = false;
    if (status === 401) {
      this.#say(
        "Not saved yet, because you were signed out. What you typed is kept on this device. Sign in again, and then save it.",
      );
    } else if (!said) {
      this.#say(
        "Not saved yet, because of an error on the server. What you typed is kept on this device. Try again. If the error continues, tell the study's admin.",
      );
    } else if ("error" in said) {
      this.#say(said.error);
    } else {
      this.#fill(said.fill);
      this.#keep();
      this.#say(said.question, said.options);
    }
  }

  // The page may be slow to follow, so the form itself says what was saved.
  /** @param {Reply} reply */
  async #saved({ saved, alerts, address }) {
    keepDraft(this.key, null);
    this.#say(sentences(...alerts));
    this.root.ariaBusy = "true";
    this.body.disabled = this.buttons.hidden = true;
    Object.assign(this.done, { textContent: `✓ ${saved}`, hidden: false });
    await refresh(this.root.isConnected ? address : null);
    const fresh = new Form(this.key, this.latest);
    forms.set(this.key, fresh);
    fresh.restore();
    this.root.replaceWith(fresh.root);
  }
}

/**
 * @param {string} title
 * @param {...Node} content
 */
function folded(title, ...content) {
  const inside = element("div", { className: "ppg-panel" }, ...content);
  return element("details", { className: "ppg-fold" }, element("summary", {}, title), inside);
}
