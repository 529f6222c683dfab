// Shows the advice of unconnected.html once Streamlit's websocket has failed without ever opening.
// It runs before Streamlit's own script. A slow start is no failure, and shows nothing.
{
  const FAILURES = 2; // one may be a restart of the server
  const advice = /** @type {HTMLElement} */ (document.getElementById("ppg-unconnected"));
  let failures = 0;
  let opened = false; // after which a line at the page's foot tells of a lost connection

  window.WebSocket = class extends WebSocket {
    /** @param {ConstructorParameters<typeof WebSocket>} details */
    constructor(...details) {
      super(...details);
      this.addEventListener("open", () => {
        opened = advice.hidden = true;
      });
      this.addEventListener("close", () => {
        if (!opened && ++failures >= FAILURES) advice.hidden = false;
      });
    }
  };
}
