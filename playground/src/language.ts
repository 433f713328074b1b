// Highlighting and completion for .tdx.

import { completeAnyWord, type CompletionSource } from "@codemirror/autocomplete";
import { StreamLanguage, type StringStream } from "@codemirror/language";
import type { Answers } from "./protocol.ts";

const KEYWORD =
  /^(pub|rule|machine|const|event|use|as|test|assert|reject|left|right|stay|accept|guess)$/;
const BUILT_INS =
  "any char begin end commit after until rev replace extract longest inverse decoded".split(" ");

/** What a line leaves open. */
interface Open {
  comments: number;
  literal: { closer: string; isRaw: boolean } | undefined;
}

function token(stream: StringStream, open: Open): string | null {
  if (open.literal !== undefined) {
    const { closer, isRaw } = open.literal;
    if (stream.match(closer)) open.literal = undefined;
    else if (stream.next() === "\\" && !isRaw) stream.next();
    return isRaw ? "regexp" : "string";
  }
  if (stream.match("/*")) open.comments += 1;
  if (open.comments > 0) {
    if (stream.match("*/")) open.comments -= 1;
    else stream.match(/^[^*/]+|^\*|^\/(?!\*)/);
    return "comment";
  }
  if (stream.match(/^\/\/.*/)) return "comment";
  if (stream.match(/^b'(\\.|[^'])*'/)) return "string";
  if (stream.match(/^b?(r#*)?"/)) {
    const opener = stream.current();
    open.literal = { closer: '"' + opener.replace(/[^#]/g, ""), isRaw: opener.includes("r") };
    return open.literal.isRaw ? "regexp" : "string";
  }
  if (stream.match(/^#\[\w*/)) return "meta";
  if (stream.match(/^\d\w*/)) return "number";
  if (stream.match(/^@[\w:]*/)) return "typeName";
  if (stream.match(/^(=>|\|>)/)) return "keyword";
  if (stream.match(/^[\p{XID_Continue}]+/u)) {
    const word = stream.current();
    if (stream.match(/^:(?!:)/, false)) return "labelName";
    return KEYWORD.test(word) ? "keyword" : BUILT_INS.includes(word) ? "atom" : null;
  }
  stream.next();
  return null;
}

export const tdx = StreamLanguage.define<Open>({
  startState: () => ({ comments: 0, literal: undefined }),
  token,
  languageData: { commentTokens: { line: "//" } },
});

/** Offers the library after `std::`, and on request the built-in names and the program's own words. */
export function completions(library: () => Answers["library"]): CompletionSource[] {
  const names: CompletionSource = (context) => {
    const path = context.matchBefore(/std::[\w:]*/);
    if (path !== null) {
      const options = library().map(({ path, docs }) => ({
        label: path,
        info: docs,
        type: "function",
      }));
      return { from: path.from, options };
    }
    const options = BUILT_INS.map((label) => ({ label, type: "keyword" }));
    return context.explicit
      ? { from: context.matchBefore(/\w*/)?.from ?? context.pos, options }
      : null;
  };
  return [names, (context) => (context.explicit ? completeAnyWord(context) : null)];
}
