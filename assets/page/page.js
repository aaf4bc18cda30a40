// From an edit to a new locus: keeps the form, the address and the results in step.
"use strict";
{
  const app = (window.delaylocus ??= {});

  const SCENE = "scene-request";
  const FORM_ERROR = "form-error";
  // One edit goes at once. Edits in quick succession wait for this pause, or for the last answer.
  const PAUSE_MS = 120;
  // Half-typed text is often wrong, so its message waits.
  const COMPLAIN_MS = 450;
  const REGION_FIELDS = { circle: "radius", ellipse: "radius", curve: "points" };

  app.Page = class {
    #sendTimer = null;
    #errorTimer = null;
    #editedAt = -Infinity;
    /** Whether the form has changed since the last request for a locus. */
    #dirty = false;
    /** The fields typed by hand, and the numeric delay last seen; see callbacks/scene.py. */
    #typed = new Set();
    #lastDelay = undefined;
    /** The parameters in the system's text, or null until the server has read it. */
    #named = null;
    /** Whether the last edit was typed, and whether a link or an example has just been opened. */
    #typing = false;
    #fresh = true;
    #paintedTheme = null;

    constructor(setup) {
      this.fields = new app.Fields((name, text) => this.#edit(name, text));
      this.requests = new app.Requests({
        onChange: () => this.#showBusy(),
        onFailure: (store, message) => this.#lost(store, message),
      });
      this.tabs = new app.Tabs(setup.panels, this.requests, (panel) => this.change({ panel }));
      this.parameters = new app.Parameters((name, text) => this.change({ [name]: text }));
      this.examples = new app.Examples(setup.examples, (example) => this.#openExample(example));
      this.link = new app.Link(
        (name, text) => this.#accepts(name, text),
        (link) => this.#openLink(link),
      );
      const { fields, requests, tabs } = this;
      const onSlide = (name, text) => this.#slid(name, text);
      this.results = new app.Results({ fields, requests, tabs, onSlide });
      const inSystem = (name) => fields.element(name)?.closest("#system");
      this.systemFields = Object.keys(fields.defaults).filter(inSystem);
      app.startTheme(() => this.#send());
      app.startCopyLink(() => this.address());
      this.#openLink(this.link.read());
    }

    address() {
      return this.link.address(this.#linkTexts());
    }

    /** Sets fields, and asks for whatever depends on them. */
    change(texts, { typing = false } = {}) {
      const { fields, results } = this;
      const { h, h_max } = { ...fields.values, ...texts };
      // The gain is swept at the delay where the slider stood.
      const changed = fields.set(
        texts.sweep === "gain" && !h.trim() ? { ...texts, h: h_max } : texts,
      );
      const slider = this.#slider;
      const inForm = (name) => name !== slider && name !== "panel" && !fields.panelOf(name);
      if (!changed.length) return;
      if (changed.some((name) => this.systemFields.includes(name))) this.#named = null;
      this.#record(Object.keys(texts).join());
      if (changed.some(inForm)) this.#schedule(typing);
      else if (changed.includes(results.symbol)) results.read(fields.values[slider]);
      else results.refreshPanel();
    }

    receive(scene) {
      const request = this.requests.claim(SCENE, scene);
      if (!request) return;
      if (request.repaint) return this.#repaint(scene, request);
      app.messages.clearNotice({ failuresOnly: true });
      if (!this.#dirty) this.#showForm(scene, request);
      if (!scene.error) {
        const texts = request.fields;
        const { shown } = this.results;
        const names = [...this.systemFields, "sweep"];
        const keepView = !this.#fresh && names.every((name) => shown?.[name] === texts[name]);
        if (this.#fresh && scene.sliderFault) {
          app.messages.notify(`The link's slider position was not used. ${scene.sliderFault}`);
        }
        this.#fresh = false;
        this.examples.mark(texts, [...names, "region", "sigma0"]);
        this.#markStale(false);
        this.#paintedTheme = request.theme;
        this.results.show(scene, texts, keepView);
      } else if (!this.#dirty && this.results.shown && this.#paintedTheme !== app.theme()) {
        const again = { fields: this.results.shown, theme: app.theme(), repaint: true };
        this.requests.send(SCENE, again, { claimed: true });
      }
      if (this.#dirty && !this.#typing) this.#send();
      this.#showBusy();
    }

    /** The last good result in a new theme, while the form holds a mistake. */
    #repaint(scene, request) {
      if (!scene.error) {
        this.#paintedTheme = request.theme;
        this.results.repaint(scene.animation);
      }
      if (this.#dirty) this.#send();
    }

    get #slider() {
      return this.fields.values.sweep === "gain" ? "k" : "h";
    }

    /** The slider of a plot that belongs to another problem or sweep leaves the form alone. */
    #slid(name, text) {
      if (this.#fresh || name !== this.#slider) return;
      if (this.fields.set({ [name]: text }).length) this.#record(name);
    }

    #edit(name, text) {
      this.#typed.add(name);
      this.change({ [name]: text }, { typing: true });
    }

    #schedule(typing) {
      const now = performance.now();
      const quiet = now - this.#editedAt > PAUSE_MS;
      this.#editedAt = now;
      this.#typing = typing;
      this.#dirty = true;
      clearTimeout(this.#errorTimer);
      clearTimeout(this.#sendTimer);
      this.#errorTimer = null;
      this.#sendTimer = setTimeout(() => this.#send(), PAUSE_MS);
      if (!this.requests.waiting(SCENE) && (quiet || !typing)) this.#send();
      this.#showBusy();
    }

    #send() {
      clearTimeout(this.#sendTimer);
      clearTimeout(this.#errorTimer);
      this.#sendTimer = this.#errorTimer = null;
      this.#dirty = false;
      const request = {
        fields: { ...this.fields.values },
        theme: app.theme(),
        typed: [...this.#typed],
        last_delay: this.#lastDelay,
      };
      this.requests.send(SCENE, request, { claimed: true });
    }

    /** The parts of an answer that belong in the form. */
    #showForm(scene, request) {
      const { fields } = this;
      const untouched = ([name]) => fields.values[name] === request.fields[name];
      const adopted = fields.set(
        Object.fromEntries(Object.entries(scene.adopted).filter(untouched)),
      );
      for (const name of adopted) this.#typed.delete(name);
      this.#lastDelay = "delay" in scene ? scene.delay : (this.#lastDelay ?? null);
      if (scene.parameters) this.parameters.show(scene.parameters, fields.values);
      const formula = document.getElementById("formula");
      // The server builds this markup from numbers alone.
      if (scene.formula) formula.innerHTML = scene.formula;
      formula.classList.toggle("behind", !scene.formula);
      const picked = scene.sigma0 != null && !fields.values.sigma0.trim();
      const hint = picked ? `auto: ${app.shortDigits(scene.sigma0)}` : "automatic";
      document.getElementById("field-sigma0").placeholder = hint;
      this.#named = scene.parameters ? Object.keys(scene.parameters) : null;
      if (adopted.length || (location.hash && !this.#fresh)) this.#record();
      if (!scene.error) return app.messages.clearError(FORM_ERROR);
      const wait = Math.max(0, this.#editedAt + COMPLAIN_MS - performance.now());
      this.#errorTimer = setTimeout(() => this.#showError(scene.error), wait);
    }

    #showError(error) {
      const { fields } = this;
      const name = error.field === "region" ? REGION_FIELDS[fields.values.region] : error.field;
      const field = name && fields.isVisible(name) ? fields.element(name) : null;
      app.messages.showError(FORM_ERROR, error, {
        anchor: field?.closest(".row") ?? field ?? document.getElementById("formula"),
        control: field?.querySelector("input[type=text], textarea"),
        text: field && fields.values[name],
        onOffer: (texts) => this.change(texts),
      });
      this.#errorTimer = null;
      this.#markStale(true);
      this.#showBusy();
    }

    #lost(store, message) {
      const { results, fields } = this;
      this.tabs.forget();
      if (store === SCENE) this.#markStale(true);
      const retry = () =>
        store === SCENE ? this.#send() : results.read(fields.values[results.symbol]);
      app.messages.notify(`The request failed. ${message}`, retry);
    }

    #markStale(stale) {
      const text = this.results.shown ? "Out of date: the last good result" : "Nothing to draw yet";
      document.getElementById("stale").textContent = stale ? text : "";
      document.body.classList.toggle("stale", stale);
    }

    #showBusy() {
      const busy = !this.requests.idle || this.#sendTimer !== null || this.#errorTimer !== null;
      document.body.dataset.state = !busy ? "idle" : this.requests.idle ? "pausing" : "busy";
      // A slow trace fades the old result, though not under a parameter's slider, which it follows.
      const replacing = Boolean(this.requests.waiting(SCENE)) && (this.#typing || this.#fresh);
      document.body.classList.toggle("tracing", replacing);
      this.tabs.showWaiting();
    }

    #openExample({ key, fields: texts }) {
      this.#open({ ...texts, panel: this.fields.values.panel });
      this.#record(key);
      document.querySelector(".verdict").scrollIntoView({ block: "nearest" });
    }

    #openLink({ texts, fault }) {
      this.#open(texts);
      if (fault) app.messages.notify(fault);
    }

    #open(texts) {
      app.messages.clearNotice();
      this.results.player.halt();
      this.parameters.clear();
      this.fields.replace(texts);
      this.tabs.open(this.fields.values.panel);
      this.#typed.clear();
      this.#named = null;
      this.#lastDelay = undefined;
      this.#editedAt = -Infinity;
      this.#fresh = true;
      this.#send();
    }

    #accepts(name, text) {
      if (name === "panel") return Object.hasOwn(this.tabs.panels, text);
      if (!Object.hasOwn(this.fields.defaults, name)) return app.isParameter(name);
      return this.fields.choices(name)?.includes(text) ?? true;
    }

    /** What the form shows, and anything else that has been changed. */
    #linkTexts() {
      const { fields } = this;
      const wanted = ([name, text]) => {
        if (app.isParameter(name)) return this.#named?.includes(name.slice(2)) ?? true;
        return text !== fields.defaults[name] || (fields.isVisible(name) && !fields.panelOf(name));
      };
      return Object.fromEntries(Object.entries(fields.values).filter(wanted));
    }

    #record(cause) {
      this.link.record(this.#linkTexts(), cause);
    }
  };
}
