// All that a link holds. It is in the fragment, which no server is sent.

export const TABS = ["verdict", "picture", "machine", "rust"] as const;
export type Tab = (typeof TABS)[number];

export interface State {
  program: string;
  input: string;
  entry: string;
  escapes: boolean;
  tab: Tab;
}

export function toFragment({ program, input, entry, escapes, tab }: State): string {
  const fields = new URLSearchParams({ program, input, tab });
  if (entry !== "") fields.set("entry", entry);
  if (escapes) fields.set("escapes", "on");
  return `#${fields.toString()}`;
}

export function fromFragment(fragment: string): State | undefined {
  const fields = new URLSearchParams(fragment.slice(1));
  if (!fields.has("program")) return undefined;
  // The editors have only LF, and places in the text must agree with theirs.
  const text = (name: string): string => (fields.get(name) ?? "").replace(/\r\n?/g, "\n");
  return {
    program: text("program"),
    input: text("input"),
    entry: text("entry"),
    escapes: fields.has("escapes"),
    tab: TABS.find((tab) => tab === fields.get("tab")) ?? "verdict",
  };
}
