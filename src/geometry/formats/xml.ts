// As much of XML as SVG needs. Declared entities are never expanded, and nothing is fetched.
import { formatValue, type InputError } from "../../../kernels/errors.js";
import { checkCount, MAX_NESTING } from "../limits.js";
import { faultAt, lineAt } from "./text.js";

export const MAX_ELEMENTS = 500_000;

export interface XmlElement {
  name: string;
  attributes: Map<string, string>;
  children: XmlElement[];
  text: string;
  /** Where its tag starts. */
  offset: number;
}

const NAMED = new Map(Object.entries({ lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" }));

/** Gives an element that holds the root. */
export function parseXml(text: string): XmlElement {
  const open: XmlElement[] = [
    { name: "", attributes: new Map(), children: [], text: "", offset: 0 },
  ];
  let at = 0;
  let count = 0;
  const fault = (reason: string, offset = at): InputError => faultAt(lineAt(text, offset), reason);
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const until = (mark: string): string => {
    const end = text.indexOf(mark, at);
    if (end < 0) throw fault(`the file ends before ${formatValue(mark)}`);
    const passed = text.slice(at, end);
    at = end + mark.length;
    return passed;
  };
  while (at < text.length) {
    const parent = open[open.length - 1];
    const offset = at;
    let match: RegExpExecArray | null;
    if ((match = take(/[^<]+/y))) parent.text += match[0];
    else if (take(/<!--/y)) until("-->");
    else if (take(/<!\[CDATA\[/y)) parent.text += until("]]>");
    else if (take(/<\?/y)) until("?>");
    // A declaration ends at its first bracket, and those within it then follow one by one.
    else if (take(/<![^>[]*[>[]/y)) continue;
    else if ((match = take(/<\/(?:svg:)?([^\s<>]+)\s*>/y))) {
      if (match[1] !== parent.name)
        throw fault(
          `${formatValue(match[1])} is closed, but ${parent.name ? formatValue(parent.name) : "nothing"} is open`,
          offset,
        );
      open.pop();
    } else if ((match = take(/<(?:svg:)?([^\s<>/=!]+)/y))) {
      const element: XmlElement = {
        name: match[1],
        attributes: new Map(),
        children: [],
        text: "",
        offset,
      };
      while ((match = take(/\s*([^\s<>/=]+)\s*=\s*(["'])/y)))
        element.attributes.set(match[1], unescaped(until(match[2])));
      if (!(match = take(/\s*(\/?)>/y))) throw fault('expected name="value" or the end of the tag');
      checkCount(++count, "elements", MAX_ELEMENTS);
      parent.children.push(element);
      if (!match[1]) checkCount(open.push(element) - 1, "levels of nesting", MAX_NESTING);
    } else throw fault('expected a tag after "<"');
  }
  const unclosed = open[open.length - 1];
  if (open.length > 1)
    throw fault(
      `${formatValue(unclosed.name)} is never closed; the file may be truncated`,
      unclosed.offset,
    );
  return open[0];
}

function unescaped(value: string): string {
  return value.replace(/&(#?)(\w{1,8});/g, (whole, isCode: string, name: string) => {
    const code = Number(`0${name}`);
    if (!isCode) return NAMED.get(name) ?? whole;
    return Number.isInteger(code) && code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}
