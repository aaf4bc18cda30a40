// Where each zero is between the nodes that the tracer sent.
"use strict";
{
  const app = (window.delaylocus ??= {});

  function unpack(base64) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new Float64Array(bytes.buffer);
  }

  /** A step runs from a node to the next one of its branch, and is named by that first node. */
  app.Branches = class {
    constructor(animation) {
      this.edges = animation.edges;
      this.count = this.edges.length - 1;
      this.parameter = unpack(animation.parameter);
      // These two hold real and imaginary parts in turn.
      this.s = unpack(animation.s);
      this.slope = unpack(animation.slope);
    }

    /** The cubic of a step at the fraction t: [re, im, d re / dt, d im / dt]. */
    along(node, t) {
      const { s, slope } = this;
      const width = this.parameter[node + 1] - this.parameter[node];
      // A collision leaves no slope, and the step is then straight.
      const smooth = Number.isFinite(slope[2 * node] + slope[2 * node + 2]);
      const result = [0, 0, 0, 0];
      for (let part = 0; part < 2; part++) {
        const i = 2 * node + part;
        const chord = s[i + 2] - s[i];
        const bendIn = smooth ? slope[i] * width - chord : 0;
        const bendOut = smooth ? slope[i + 2] * width - chord : 0;
        result[part] = s[i] + t * chord + t * (1 - t) * ((1 - t) * bendIn - t * bendOut);
        result[part + 2] = chord + (1 - t) * (1 - 3 * t) * bendIn - t * (2 - 3 * t) * bendOut;
      }
      return result;
    }

    valueAlong(node, t) {
      return this.parameter[node] + t * (this.parameter[node + 1] - this.parameter[node]);
    }

    /** Calls visit(node, t0, t1) for the parts of a branch between two values. */
    eachStep(branch, from, to, visit) {
      const { parameter } = this;
      const last = this.edges[branch + 1] - 1;
      let node = app.lastAtMost(parameter, from, this.edges[branch], last);
      for (; node < last && parameter[node] < to; node++) {
        const width = parameter[node + 1] - parameter[node];
        const t0 = Math.max(0, (from - parameter[node]) / width);
        const t1 = Math.min(1, (to - parameter[node]) / width);
        if (t0 < t1) visit(node, t0, t1);
      }
    }

    /** The zeros in the region at this value, as {branch, real, imag}. */
    zerosAt(value) {
      const { parameter, s } = this;
      const zeros = [];
      for (let branch = 0; branch < this.count; branch++) {
        const first = this.edges[branch];
        const last = this.edges[branch + 1] - 1;
        if (value < parameter[first] || value > parameter[last]) continue;
        const node = app.lastAtMost(parameter, value, first, last);
        const [real, imag] =
          node === last
            ? [s[2 * node], s[2 * node + 1]]
            : this.along(node, (value - parameter[node]) / (parameter[node + 1] - parameter[node]));
        zeros.push({ branch, real, imag });
      }
      return zeros;
    }
  };
}
