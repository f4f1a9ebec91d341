// The controls of a scene's fields, and the errors beside them.
import type { Field } from "../scenes/scene.js";
import type { Fault } from "../worker/messages.js";
import { byId, make, showText } from "./dom.js";
import type { State } from "./state.js";

/** A formula is seldom whole between two keystrokes. */
const TYPING_PAUSE_MS = 250;

type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

let rows: { path: string[]; control: Control; message: HTMLElement }[] = [];
let typing: number | undefined;

export function buildForm(state: State, onChange: () => void): void {
  const { scene, texts, file } = state;
  clearTimeout(typing);
  byId("fields").replaceChildren();
  rows = scene.fields.map((field, index) => {
    const control = controlOf(field);
    const message = make("p", {
      id: `error-${index}`,
      className: "error",
      role: "alert",
      hidden: true,
    });
    const reading = make("output", { value: texts[field.key], hidden: field.kind !== "range" });
    Object.assign(control, { id: `field-${index}`, value: texts[field.key] });
    control.setAttribute("aria-describedby", message.id);
    control.oninput = () => {
      reading.value = texts[field.key] = control.value.replace(/\s*\n\s*/g, " ");
      clearTimeout(typing);
      if (control instanceof HTMLTextAreaElement)
        typing = window.setTimeout(onChange, TYPING_PAUSE_MS);
      else onChange();
    };
    const className = `field ${field.kind}`;
    const label = make("label", { htmlFor: control.id }, field.label);
    if (file && field.kind === "shape") {
      Object.assign(control, { value: file.name, readOnly: true, rows: 1 });
      const onclick = (): void => {
        state.file = undefined;
        buildForm(state, onChange);
        onChange();
      };
      label.textContent = "Domain, from a file, scaled to fit the box";
      byId("fields").append(
        make(
          "div",
          { className: "field file" },
          label,
          control,
          make("button", { onclick }, "Remove"),
          message,
        ),
      );
    } else byId("fields").append(make("div", { className }, label, control, reading, message));
    return { path: field.key.split("."), control, message };
  });
}

function controlOf(field: Field): Control {
  if (field.kind === "choice")
    return make("select", {}, ...field.choices.map((choice) => make("option", {}, choice)));
  if (field.kind !== "range")
    return make("textarea", {
      rows: field.kind === "shape" ? 2 : 1,
      spellcheck: false,
      autocapitalize: "off",
    });
  const [min, max, step] = [field.min, field.max, field.step].map(String);
  return make("input", { type: "range", min, max, step });
}

/** Shows a fault beside the field whose key shares most of its path, or else over the picture. */
export function showFault(fault: Fault | undefined): void {
  const shared = rows.map(({ path }) => {
    const parting = path.findIndex((key, i) => key !== fault?.path[i]?.toString());
    return parting < 0 ? path.length : parting;
  });
  const most = Math.max(0, ...shared);
  const blamed = most > 0 ? shared.lastIndexOf(most) : -1;
  rows.forEach(({ control, message }, index) => {
    control.ariaInvalid = String(index === blamed);
    showText(message, index === blamed ? fault?.reason : undefined);
  });
  showText(byId("failure"), blamed < 0 ? fault?.message : undefined);
}
