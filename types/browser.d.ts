// What the browser code uses beyond TypeScript's own description of the DOM.

// Camera controls, which only some browsers offer.
interface SettingRange {
  min: number;
  max: number;
}

interface MediaTrackSupportedConstraints {
  torch?: boolean;
}

interface MediaTrackCapabilities {
  torch?: boolean;
  exposureTime?: SettingRange;
  iso?: SettingRange;
  exposureMode?: string[];
  whiteBalanceMode?: string[];
  focusMode?: string[];
}

interface CameraControls {
  torch?: boolean;
  exposureMode?: string;
  exposureTime?: number;
  iso?: number;
  whiteBalanceMode?: string;
  focusMode?: string;
}
interface MediaTrackConstraintSet extends CameraControls {}
interface MediaTrackSettings extends CameraControls {}

interface Navigator {
  readonly userAgentData?: {
    getHighEntropyValues(hints: ["model"]): Promise<{ model: string }>;
  };
}

interface Window {
  /** Set once plotly.js has loaded. */
  Plotly: Plotly.Library;
}

/** Figures as `ppg_core.plots` makes them, which is narrower than what Plotly allows. */
declare namespace Plotly {
  type Value = string | number | null;
  type Axis = { title?: { text?: string } };
  type ErrorBars = { array: number[]; arrayminus: number[] };
  type Series = { x: Value[]; y: Value[]; z?: never; error_x?: ErrorBars; error_y?: ErrorBars };
  type Heatmap = { x?: Value[]; y?: Value[]; z: Value[][] };

  interface Figure {
    data: ((Series | Heatmap) & { name?: string })[];
    layout: {
      title: { text: string; x?: number };
      height: number;
      margin?: { l: number; r: number; t: number; b: number };
      xaxis?: Axis;
      yaxis?: Axis;
      [other: string]: unknown;
    };
  }

  /** The element that a figure has been drawn in. */
  interface Plot extends HTMLElement, Figure {
    on?(event: "plotly_click", listener: (click: Click) => void): void;
    removeListener?(event: "plotly_click", listener: (click: Click) => void): void;
  }

  interface Click {
    points: { customdata?: string[] }[];
  }

  interface Library {
    toImage(
      figure: Figure,
      options: { format: "svg" | "png"; width: number; height: number; scale: number },
    ): Promise<string>;
  }
}
