// The theme and the Copy link button.
"use strict";
{
  const app = (window.delaylocus ??= {});

  const STORAGE_KEY = "delaylocus-theme";
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (prefersDark.matches ? "dark" : "light");
  const root = document.documentElement;

  /** Storage is refused in some embedded pages; the choice then lasts for this visit. */
  function withStorage(action) {
    try {
      return action(localStorage);
    } catch {
      return null;
    }
  }

  let choice = withStorage((storage) => storage.getItem(STORAGE_KEY));
  app.theme = () => (["light", "dark"].includes(choice) ? choice : systemTheme());
  root.dataset.theme = app.theme();

  app.startTheme = (onChange) => {
    const button = document.getElementById("theme");
    const show = () => {
      root.dataset.theme = app.theme();
      button.textContent = app.theme() === "dark" ? "Light" : "Dark";
    };
    const changed = () => {
      show();
      onChange();
    };
    button.addEventListener("click", () => {
      const wanted = app.theme() === "dark" ? "light" : "dark";
      // Choosing the system's own theme goes back to following the system.
      choice = wanted === systemTheme() ? "" : wanted;
      withStorage((storage) => storage.setItem(STORAGE_KEY, choice));
      changed();
    });
    prefersDark.addEventListener("change", changed);
    show();
  };

  app.startCopyLink = (address) => {
    const button = document.getElementById("copy-link");
    const label = button.textContent;
    button.setAttribute("aria-live", "polite");
    button.addEventListener("click", async () => {
      if (await app.copyText(address())) button.textContent = "Copied";
      else app.messages.notify("The browser refused to copy. The address bar holds the same link.");
      setTimeout(() => (button.textContent = label), 1500);
    });
  };

  /** Resolves to whether it worked. */
  app.copyText = async (text) => {
    try {
      await navigator.clipboard.writeText(text);
      return true;
    } catch {
      // Plain http, as on a classroom network, has only the older way.
      const focused = document.activeElement;
      const box = app.element("textarea", { style: "position:fixed;top:0;opacity:0" }, text);
      document.body.appendChild(box).select();
      const copied = document.execCommand("copy");
      box.remove();
      focused.focus();
      return copied;
    }
  };
}
