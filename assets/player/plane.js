// The s-plane: Plotly draws the frame and handles zoom, and the painter draws the branches.
"use strict";
{
  const app = (window.delaylocus ??= {});

  app.Plane = class {
    #zoom = null;
    #overlay = null;
    #frame = null;

    /** onPick({branch, value}) is called for a click on a branch. */
    constructor(onPick) {
      this.graph = app.element("div", { class: "graph" });
      this.tip = app.element("div", { class: "tip", hidden: "" });
      const label = "The zeros and their branches in the s-plane";
      const attributes = { class: "plane", role: "figure", "aria-label": label };
      this.element = app.element("div", attributes, this.graph);
      this.painter = new app.Painter(this.element);
      this.element.append(this.tip);
      this.element.addEventListener("pointermove", (event) => this.#hover(event));
      this.element.addEventListener("pointerleave", () => (this.tip.hidden = true));
      this.#listenForClicks(onPick);
      new ResizeObserver(() => this.animation && this.#plot()).observe(this.element);
    }

    /** With `keepView`, a zoom stays, and so do the axes while the locus still suits them. */
    show(animation, keepView) {
      const { xaxis, yaxis } = animation.figure.layout;
      const home = { x: xaxis.range, y: yaxis.range };
      if (!keepView) this.#zoom = null;
      if (!keepView || !suits(this.home.x, home.x) || !suits(this.home.y, home.y)) this.home = home;
      this.animation = animation;
      this.branches = new app.Branches(animation);
      this.curves = this.#frame = this.#overlay = null;
      this.#plot();
    }

    /** Extra {data, shapes} for Plotly to draw, or null. */
    setOverlay(overlay) {
      if (overlay === this.#overlay) return;
      this.#overlay = overlay;
      this.#plot();
    }

    /** `frame` is {value, zeros, unstable, chain, picked}. */
    paint(frame) {
      this.#frame = frame;
      if (frame && this.curves) this.painter.paint(frame);
    }

    #plot() {
      const { data, layout } = structuredClone(this.animation.figure);
      const view = this.#zoom ?? this.home;
      const touch = matchMedia("(pointer: coarse)").matches;
      const overlay = structuredClone(this.#overlay) ?? {};
      Object.assign(layout, {
        width: this.element.clientWidth,
        height: this.element.clientHeight,
        hoverdistance: 5,
        // A finger on the plot must scroll the page, until a tool is chosen.
        dragmode: this.graph.layout?.dragmode ?? (touch ? false : "zoom"),
        shapes: [...layout.shapes, ...(overlay.shapes ?? [])],
      });
      [layout.xaxis.range, layout.yaxis.range] = [[...view.x], [...view.y]];
      layout.modebar.orientation = "v";
      // Labels grow with the page's text, as on a projector.
      const em = parseFloat(getComputedStyle(this.element).fontSize);
      [layout.font.size, layout.legend.font.size] = [Math.round(0.86 * em), Math.round(0.8 * em)];
      const first = !this.graph.on;
      this.config ??= this.#config();
      Plotly.react(this.graph, [...data, ...(overlay.data ?? [])], layout, this.config);
      if (first) this.#listenToPlotly();
      this.#follow();
    }

    #config() {
      const click = () => this.#resetZoom();
      const reset = { name: "reset", title: "Show everything", icon: Plotly.Icons.home, click };
      return {
        displaylogo: false,
        displayModeBar: true,
        showTips: false,
        scrollZoom: true,
        doubleClick: false,
        showAxisRangeEntryBoxes: false,
        modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", reset]],
      };
    }

    #listenToPlotly() {
      const zoomed = (change) => {
        if (!Object.keys(change).some((key) => key.includes("axis.range"))) return;
        this.#follow();
        this.#zoom = this.curves.view;
      };
      this.graph.on("plotly_relayouting", () => this.#follow());
      this.graph.on("plotly_relayout", zoomed);
      this.graph.on("plotly_afterplot", () => this.#follow());
      this.graph.on("plotly_doubleclick", () => this.#resetZoom());
      this.graph.on("plotly_hover", () => (this.plotlyHovers = this.tip.hidden = true));
      this.graph.on("plotly_unhover", () => (this.plotlyHovers = false));
    }

    #resetZoom() {
      this.#zoom = null;
      this.#plot();
    }

    /** Lays the canvases over the axes as they now are. */
    #follow() {
      const { xaxis, yaxis } = this.graph._fullLayout;
      const view = {
        x: [...xaxis.range],
        y: [...yaxis.range],
        left: xaxis._offset,
        top: yaxis._offset,
        width: xaxis._length,
        height: yaxis._length,
        ratio: window.devicePixelRatio,
      };
      if (!(view.width > 0) || JSON.stringify(view) === JSON.stringify(this.curves?.view)) return;
      this.tip.hidden = true;
      this.curves = new app.Curves(this.branches, view);
      this.painter.reset(this.animation, this.curves);
      this.paint(this.#frame);
    }

    #pointAt({ clientX, clientY }) {
      if (!this.curves || !this.#frame) return null;
      const box = this.painter.front.canvas.getBoundingClientRect();
      const [x, y] = [clientX - box.left, clientY - box.top];
      if (x < 0 || y < 0 || x > box.width || y > box.height) return null;
      return this.curves.nearest(x, y, this.#frame.zeros, this.#frame.value);
    }

    #hover(event) {
      const point = event.buttons || this.plotlyHovers ? null : this.#pointAt(event);
      this.tip.hidden = !point;
      if (!point) return;
      const { left, top, width } = this.curves.view;
      const [x, y] = [this.curves.x(point.real), this.curves.y(point.imag)];
      this.tip.textContent =
        `s = ${app.complexText(point.real, point.imag, 4)}\n` +
        `${this.animation.symbol} = ${app.shortDigits(point.value, 4)}`;
      this.tip.classList.toggle("leftward", x > width / 2);
      Object.assign(this.tip.style, { left: `${left + x}px`, top: `${top + y}px` });
    }

    /** Plotly covers the page during a press, so the release is heard on the document. */
    #listenForClicks(onPick) {
      this.element.addEventListener("pointerdown", (press) => {
        const released = (event) => {
          const moved = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY);
          const point = moved < 4 && press.button === 0 && this.#pointAt(event);
          if (point) onPick(point);
        };
        document.addEventListener("pointerup", released, { once: true });
      });
    }
  };

  /** Whether an axis holds the wanted range, without being far too long for it. */
  function suits([low, high], [from, to]) {
    const slack = 0.03 * (to - from);
    return low <= from + slack && to - slack <= high && high - low < 1.6 * (to - from);
  }
}
