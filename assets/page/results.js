// What is on show: the last good locus, the zeros where the slider rests, and the open panel.
"use strict";
{
  const app = (window.delaylocus ??= {});

  const READING = "reading-request";
  const VALUE_ERROR = "value-error";
  // A longer text, such as the delay of a crossing, is shown rounded in the box.
  const LONGEST_LABEL = 9;

  app.Results = class {
    /** The fields that the plot was made from. The form may have moved on since. */
    shown = null;

    /** onSlide(name, text) is told where the slider has come to rest. */
    constructor({ fields, requests, tabs, onSlide }) {
      Object.assign(this, { fields, requests, tabs, onSlide });
      this.player = new app.Player(document.getElementById("player"), {
        onMove: () => this.#leave(),
        onRest: (value) => {
          const text = value === this.player.animation.end ? "" : String(value);
          onSlide(this.symbol, text);
          this.read(text);
        },
        onPick: (branch) => app.tables.showPicked(branch),
        onType: (text) => {
          this.player.halt();
          // The value may suit only the range that is still being traced.
          if (requests.waiting("scene-request")) onSlide(this.symbol, text);
          else this.read(text);
        },
      });
    }

    get symbol() {
      return this.player.animation?.symbol;
    }

    /** `asked` holds the fields as they were sent. */
    show(scene, asked, keepView) {
      const { player } = this;
      document.body.classList.add("loaded");
      const sliding = player.moving && keepView;
      if (!sliding) player.halt();
      this.shown = { ...asked, ...scene.adopted };
      this.requests.forget(READING);
      this.tabs.forget();
      player.show(scene.animation, {
        value: sliding ? player.value : scene.reading.value,
        keepView,
      });
      app.tables.nameSweep(this.symbol);
      if (sliding) return this.#leave();
      // The slider may have moved while the server worked.
      const text = this.fields.values[this.symbol];
      this.#settle(scene.reading);
      if ([asked, this.shown].some((texts) => texts[this.symbol] === text)) return;
      if (parseFloat(text) === Number(text)) player.moveTo(Number(text));
      else this.read(text);
    }

    /** The same locus in other colours. */
    repaint(animation) {
      this.tabs.forget();
      this.player.show(animation, { value: this.player.value, keepView: true });
      if (!this.player.moving) this.read(this.shown[this.symbol]);
    }

    /** Asks for the zeros at a value, given as text. */
    read(text) {
      const fields = { ...this.shown, [this.symbol]: text };
      this.requests.send(READING, { fields }, { claimed: true });
    }

    receive(reading) {
      const request = this.requests.claim(READING, reading);
      if (!request) return;
      app.messages.clearNotice({ failuresOnly: true });
      const { error } = reading;
      if (error) return this.#refuse(error);
      this.shown = request.fields;
      this.onSlide(this.symbol, this.shown[this.symbol]);
      this.#settle(reading);
    }

    /** Brings the open panel, and what it draws on the plot, up to date. */
    refreshPanel() {
      const { fields, tabs } = this;
      tabs.open(fields.values.panel);
      if (!this.shown) return;
      const names = Object.keys(fields.defaults).filter((name) => fields.panelOf(name));
      const own = Object.fromEntries(names.map((name) => [name, fields.values[name]]));
      if (!this.player.moving)
        tabs.ask({ ...this.shown, ...own, panel: tabs.key }, this.symbol, app.theme());
      this.player.plane.setOverlay(tabs.overlay);
    }

    /** Either the value was no good and the slider stays, or the zeros there were not confirmed. */
    #refuse(error) {
      const { element, box } = this.player.transport;
      const control = error.field === this.symbol ? box : null;
      if (control) this.onSlide(this.symbol, this.shown[this.symbol]);
      else this.#leave();
      app.messages.showError(VALUE_ERROR, { ...error, offers: [] }, { anchor: element, control });
    }

    #leave() {
      this.requests.forget(READING);
      app.messages.clearError(VALUE_ERROR);
      document.getElementById("zeros-panel").classList.add("behind");
    }

    #settle(reading) {
      const zeros = app.tables.rowsOf(reading);
      const text = this.shown[this.symbol].trim() || this.shown[`${this.symbol}_max`].trim();
      app.messages.clearError(VALUE_ERROR);
      this.player.settle({ ...reading, zeros }, text.length <= LONGEST_LABEL ? text : undefined);
      app.tables.showZeros(reading, zeros, this.player.picked);
      document.getElementById("zeros-panel").classList.remove("behind");
      this.refreshPanel();
    }
  };
}
