// The tabs: the verdict, the picture of the run, the untwisted machine and the Rust.

import { StreamLanguage } from "@codemirror/language";
import { rust } from "@codemirror/legacy-modes/mode/rust";
import { byId, crashed, make } from "./dom.ts";
import { Editor } from "./editor.ts";
import { tdx } from "./language.ts";
import type { View } from "./protocol.ts";
import { type Tab, TABS } from "./state.ts";

/** A picture is shrunk to fit its pane down to this share of its size, and scrolls beyond that. */
const SMALLEST_SCALE = 0.7;

export class Views {
  private readonly panel = byId("view", HTMLElement);
  private readonly copy = byId("copy", HTMLButtonElement);
  private readonly buttons = TABS.map((tab) => byId(tab, HTMLButtonElement));
  private readonly machine = listing("Untwisted machine", tdx);
  private readonly rust = listing("Generated Rust", StreamLanguage.define(rust));
  private shown: [Tab?, (View | Error)?, View?] = [];
  private code = "";

  constructor(select: (tab: Tab) => void, copy: (text: string) => void) {
    TABS.forEach((tab, index) => {
      const button = byId(tab, HTMLButtonElement);
      button.onclick = () => select(tab);
      button.onkeydown = (event) => {
        const goals: Record<string, number> = {
          ArrowLeft: index - 1,
          ArrowRight: index + 1,
          Home: 0,
          End: -1,
        };
        const goal = goals[event.key];
        if (goal === undefined) return;
        event.preventDefault();
        const next = this.buttons.at(goal % TABS.length);
        next?.focus();
        next?.click();
      };
    });
    this.copy.onclick = () => copy(this.code);
  }

  /** `view` is undefined while it is worked out, and null for a program with errors. */
  show(tab: Tab, view: View | Error | null | undefined, witness: View | undefined): void {
    for (const button of this.buttons) {
      button.ariaSelected = String(button.id === tab);
      button.tabIndex = button.id === tab ? 0 : -1;
    }
    this.panel.setAttribute("aria-labelledby", tab);
    this.panel.ariaBusy = String(view === undefined);
    const [lastTab, lastView, lastWitness] = this.shown;
    if (tab === lastTab && (view === undefined || (view === lastView && witness === lastWitness)))
      return;
    this.shown = [tab, view ?? undefined, witness];
    this.copy.hidden = true;
    if (view === undefined) this.panel.replaceChildren();
    else if (view === null)
      this.panel.replaceChildren(make("p", "remark", "Mend the program's errors to see this."));
    else if (view instanceof Error) this.panel.replaceChildren(make("p", "remark", crashed(view)));
    else this.panel.replaceChildren(...this.content(tab, view, witness));
  }

  private content(tab: Tab, { text, remarks }: View, witness: View | undefined): Node[] {
    const said = remarks === "" ? [] : [make("pre", "remarks", remarks.trimEnd())];
    if (text === null) return said;
    switch (tab) {
      case "verdict": {
        const [headline = "", ...rest] = text.split("\n");
        const drawn = witness?.text
          ? [picture(witness.text, "The run on the witness, with its inversions")]
          : [];
        const [table = "", ...evidence] = rest.join("\n").split("\n\n");
        const words = make("pre", "", evidence.join("\n\n").trimEnd());
        return [make("h3", "", ...withCode(headline)), rows(table), ...drawn, words, ...said];
      }
      case "picture":
        return [picture(text, "The run on the input"), ...said];
      case "machine":
      case "rust":
        this[tab].editor.setText(text);
        [this.code, this.copy.hidden] = [text, false];
        return [...said, this[tab].element];
    }
  }
}

function listing(
  label: string,
  language: StreamLanguage<unknown>,
): { element: HTMLElement; editor: Editor } {
  const element = make("div", "fill");
  return { element, editor: new Editor(element, label, [language]) };
}

/** Sets what stands between backticks as code. A quoted input may hold backticks of its own. */
function withCode(text: string): (string | Node)[] {
  const parts = text.split(/("(?:\\.|[^"\\])*"|`[^`]+`)/);
  return parts.map((part) => (/^`.+`$/.test(part) ? make("code", "", part.slice(1, -1)) : part));
}

/** The table of `check`, in a form that wraps on a narrow screen. */
function rows(table: string): HTMLElement {
  const cells = table.split("\n").flatMap((line) => {
    const [, name, value] = /^ {2}(.*?) {2,}(\S.*)$/.exec(line) ?? [];
    return name === undefined || value === undefined
      ? []
      : [make("dt", "", name), make("dd", "", ...withCode(value))];
  });
  return make("dl", "", ...cells);
}

/** As an image, an SVG can run no script and load nothing. */
function picture(svg: string, description: string): HTMLElement {
  const image = new Image();
  image.alt = description;
  image.src = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
  image.onload = () => {
    image.style.minWidth = `${String(image.naturalWidth * SMALLEST_SCALE)}px`;
    URL.revokeObjectURL(image.src);
  };
  return make("figure", "", image);
}
