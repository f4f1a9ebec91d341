// Keeps users' text text in XML.

/** Whether XML can hold a name at all: it has no escape for most control characters. */
export function isValidName(name: string): boolean {
  return /^[^\p{Cc}\p{Cs}\uFFFE\uFFFF]+$/u.test(name);
}

export function escapeXml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
