// The branches in pixels, as Bézier curves: the tracer's own cubics, so smooth at any zoom.
"use strict";
{
  const app = (window.delaylocus ??= {});

  // A canvas works in single precision, so longer curves are halved until their visible part fits.
  const LONGEST_PX = 4000;
  const MOST_HALVINGS = 40;
  const REACH_PX = 9;

  app.Curves = class {
    /** `view` is {x: [left, right], y: [bottom, top], width, height}. */
    constructor(branches, view) {
      this.branches = branches;
      this.view = view;
      this.xScale = view.width / (view.x[1] - view.x[0]);
      this.yScale = view.height / (view.y[0] - view.y[1]);
    }

    x(real) {
      return (real - this.view.x[0]) * this.xScale;
    }

    y(imag) {
      return (imag - this.view.y[1]) * this.yScale;
    }

    /** The visible parts between two values: of all branches, or of the one given. */
    path(from, to, only = null) {
      const path = new Path2D();
      let penX, penY;
      this.#each(from, to, only, (xs, ys) => {
        if (!(Math.abs(xs[0] - penX) + Math.abs(ys[0] - penY) < 0.01)) path.moveTo(xs[0], ys[0]);
        path.bezierCurveTo(xs[1], ys[1], xs[2], ys[2], (penX = xs[3]), (penY = ys[3]));
      });
      return path;
    }

    /** The zero under the pointer, else the point of a branch there, else null. */
    nearest(x, y, zeros, value) {
      let best = null;
      let least = REACH_PX;
      const distance = (real, imag) => Math.hypot(this.x(real) - x, this.y(imag) - y);
      const consider = (point) => {
        const gap = distance(point.real, point.imag);
        if (gap < least) [best, least] = [point, gap];
      };
      for (const zero of zeros) consider({ ...zero, value });
      if (best) return best;
      this.#each(-Infinity, Infinity, null, (xs, ys, branch, node, t0, t1) => {
        if (!spans(xs, x, x) || !spans(ys, y, y)) return;
        const t = minimise((u) => distance(...this.branches.along(node, u)), t0, t1);
        const [real, imag] = this.branches.along(node, t);
        consider({ branch, real, imag, value: this.branches.valueAlong(node, t) });
      });
      return best;
    }

    #each(from, to, only, visit) {
      const [first, last] = only === null ? [0, this.branches.count - 1] : [only, only];
      for (let branch = first; branch <= last; branch++) {
        this.branches.eachStep(branch, from, to, (node, t0, t1) =>
          this.#visible(branch, node, t0, t1, visit, MOST_HALVINGS),
        );
      }
    }

    #visible(branch, node, t0, t1, visit, halvings) {
      const a = this.branches.along(node, t0);
      const b = this.branches.along(node, t1);
      const third = (t1 - t0) / 3;
      const controls = (i) => [a[i], a[i] + third * a[i + 2], b[i] - third * b[i + 2], b[i]];
      const xs = controls(0).map((real) => this.x(real));
      const ys = controls(1).map((imag) => this.y(imag));
      if (!spans(xs, 0, this.view.width) || !spans(ys, 0, this.view.height)) return;
      if (halvings > 0 && Math.max(extent(xs), extent(ys)) > LONGEST_PX) {
        this.#visible(branch, node, t0, (t0 + t1) / 2, visit, halvings - 1);
        this.#visible(branch, node, (t0 + t1) / 2, t1, visit, halvings - 1);
      } else {
        visit(xs, ys, branch, node, t0, t1);
      }
    }
  };

  const extent = (values) => Math.max(...values) - Math.min(...values);

  const spans = (values, low, high) =>
    Math.max(...values) >= low - REACH_PX && Math.min(...values) <= high + REACH_PX;

  /** The place of the least value, by ever finer sampling: a curve may pass a point twice. */
  function minimise(cost, low, high) {
    let best = low;
    for (let round = 0; round < 4; round++) {
      const step = (high - low) / 16;
      let least = Infinity;
      for (let i = 0; i <= 16; i++) {
        const here = cost(low + i * step);
        if (here < least) [best, least] = [low + i * step, here];
      }
      [low, high] = [Math.max(low, best - step), Math.min(high, best + step)];
    }
    return best;
  }
}
