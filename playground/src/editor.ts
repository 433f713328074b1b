// CodeMirror, as the page uses it. Tab is left to move the focus.

import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { type Diagnostic, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { basicSetup } from "codemirror";

const colours = HighlightStyle.define([
  { tag: tags.comment, color: "var(--faint)" },
  { tag: [tags.keyword, tags.meta], color: "var(--keyword)" },
  { tag: tags.string, color: "var(--string)" },
  { tag: [tags.regexp, tags.number], color: "var(--regex)" },
  { tag: [tags.atom, tags.typeName], color: "var(--accent)" },
  { tag: tags.labelName, fontWeight: "600" },
]);

export class Editor {
  private readonly view: EditorView;
  private marks = "[]";

  /** Without `onChange` it is read-only. */
  constructor(
    parent: HTMLElement,
    label: string,
    extensions: Extension[],
    onChange?: (text: string) => void,
  ) {
    const listener = EditorView.updateListener.of(({ docChanged, state }) => {
      if (!docChanged) return;
      this.marks = "";
      onChange?.(state.doc.toString());
    });
    this.view = new EditorView({
      parent,
      extensions: [
        extensions,
        basicSetup,
        syntaxHighlighting(colours),
        EditorView.contentAttributes.of({ "aria-label": label }),
        EditorState.readOnly.of(onChange === undefined),
        listener,
      ],
    });
  }

  /** This is an edit like any other, so it can be undone. */
  setText(text: string): void {
    const { doc } = this.view.state;
    if (text === doc.toString()) return;
    const changes = { from: 0, to: doc.length, insert: text };
    this.view.dispatch({ changes, selection: { anchor: 0 }, scrollIntoView: true });
  }

  setMarks(diagnostics: Diagnostic[]): void {
    // Setting the same again would close a tooltip that is being read.
    const marks = JSON.stringify(diagnostics);
    if (marks === this.marks) return;
    this.marks = marks;
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }
}
