// The page: it joins the controls, the worker and the picture through one state.
import { SCENES } from "../scenes/index.js";
import type { Note, Scene } from "../scenes/scene.js";
import type { Frame, Reading } from "../worker/messages.js";
import { Connection } from "./connection.js";
import { byId, make } from "./dom.js";
import { isProblem, onFiles, sceneFor, tryFiles } from "./dropping.js";
import { Editor } from "./editor.js";
import { DRAWINGS } from "./examples.js";
import { Form } from "./form.js";
import { showGallery } from "./gallery.js";
import { Handles } from "./handles.js";
import { fromLink, safeName, toLink } from "./links.js";
import { Notes } from "./notes.js";
import { Player } from "./player.js";
import { showProbe, showReadings } from "./readings.js";
import { copyLink, saveProblem, saveVtu, yamlOf } from "./saving.js";
import { Stage } from "./stage.js";
import {
  fileState,
  type FileState,
  initialState,
  jobOf,
  keyOf,
  type Look,
  pointIn,
  type SceneState,
  type State,
  wishOf,
} from "./state.js";
import { Store } from "./store.js";

/** Browsers refuse a burst of changes to the address. */
const ADDRESS_PAUSE_MS = 200;
/** A formula is seldom whole between two keystrokes, and a file still less often. */
const [FORMULA_PAUSE_MS, FILE_PAUSE_MS] = [250, 600];
/** What is typed after so long a pause is undone by itself. */
const BURST_MS = 1500;
const FIRST_EXAMPLE = "example=heat-sink";

const probeInput = byId<HTMLInputElement>("probe");
const fieldList = byId<HTMLSelectElement>("field");
const button = (id: string): HTMLButtonElement => byId(id);

const store = new Store();
/** The files that a problem file may name. */
const files = new Map(DRAWINGS.map((file) => [file.name, file]));
let state: State;
/** The key of the file that the editor last held. */
let lastFile = FIRST_EXAMPLE;
/** What the worker holds, unless an error or a stop has followed it. */
let frame: Frame | undefined;
let isStopped = false;
/** It is set while a pause in the typing is awaited. */
let solveTimer: number | undefined;
let addressTimer: number | undefined;
/** The worker's answer to the last change of the probe or the field. */
let looking: Promise<void> | undefined;
let burst = { source: {} as unknown, at: 0 };

const connection = new Connection();
const editor = new Editor((text) => {
  const edited = { ...(state as FileState), text };
  const isCopied = edited.isExample || store.isChangedElsewhere(state as FileState);
  change(isCopied ? store.beside(edited) : edited, burstOf(editor), FILE_PAUSE_MS);
});
const form = new Form({
  onInput(field, text) {
    const own = state as SceneState;
    const isTyped = field.kind === "formula" || field.kind === "shape";
    const gesture = field.kind === "choice" ? undefined : burstOf(field);
    change(
      { ...own, texts: { ...own.texts, [field.key]: text } },
      gesture,
      isTyped ? FORMULA_PAUSE_MS : 0,
    );
  },
  onRemoveFile: () => change({ ...(state as SceneState), file: undefined }),
});
const notes = new Notes(form, editor);
const handles = new Handles({
  onChange: (bodies, gesture) => change({ ...(state as SceneState), bodies }, gesture),
  onClick: (press) => stage.probe(press),
});
const stage = new Stage({
  onProbe: (point) => void (looking = setProbe((probeInput.value = point.join(", ")))),
  onCut: (cut) => look({ cut }),
});
const player = new Player(connection, {
  wish: () => wishOf(state),
  takeStir: () => stage.takeStir(),
  onFrame: showFrame,
  onFault(fault) {
    isStopped = !fault;
    showFrame(undefined, fault);
  },
  onStatus: showStatus,
});
connection.onNews = (news) => (byId("news").textContent = news);

/** Makes an edit that can be undone. */
function change(next: State, gesture?: unknown, pauseMs = 0): void {
  const isFork = !state.scene && !next.scene;
  store.record(
    keyOf(next) === keyOf(state) ? state : (store.get(keyOf(next)) ?? state),
    next,
    gesture,
  );
  store.keep(next);
  open(next, pauseMs, isFork);
}

/** The gesture of an edit that comes soon after another from the same control. */
function burstOf(source: unknown): object {
  const at = performance.now();
  if (source !== burst.source || at - burst.at > BURST_MS) burst = { source, at };
  return Object.assign(burst, { at });
}

/** Shows a state, and solves it after a pause. The picture stays meanwhile if it is of the same problem. */
function open(next: State, pauseMs = 0, isFork = false): void {
  const isOther = !state || (keyOf(next) !== keyOf(state) && !isFork);
  store.hold((state = next));
  if (!next.scene) lastFile = keyOf(next);
  showControls();
  tell("");
  if (isOther) {
    for (const id of ["page", "problem"]) byId(id).scrollTop = 0;
    stage.show(undefined);
    fieldList.replaceChildren();
    showFrame(undefined);
    player.isPaused = false;
  }
  clearTimeout(solveTimer);
  if (pauseMs > 0) solveTimer = window.setTimeout(solve, pauseMs);
  else solve();
  showStatus();
  updateAddressSoon();
}

function solve(): void {
  clearTimeout(solveTimer);
  [solveTimer, isStopped] = [undefined, false];
  byId("news").textContent = "Solving";
  player.start(jobOf(state, [...files.values()]), keyOf(state));
}

function showControls(): void {
  const { scene } = state;
  document.body.classList.toggle("editing", !scene);
  tabs.forEach((tab, index) => (tab.ariaCurrent = String(SCENES[index] === scene)));
  byId("editor-tab").ariaCurrent = String(!scene);
  [byId("scene").hidden, byId("sheet").hidden] = [!scene, !!scene];
  byId("save-problem").hidden = byId("edit").hidden = scene?.start !== undefined;
  probeInput.value = state.look.probe;
  // A link or an undo may change the field of a problem whose list stays.
  fieldList.value = state.look.field ?? "";
  if (fieldList.selectedIndex < 0) fieldList.selectedIndex = 0;
  handles.show(state);
  if (state.scene) {
    byId("equation").textContent = state.scene.equation;
    byId("summary").textContent = state.scene.summary;
    form.show(state);
  } else {
    byId("name").textContent = `${state.name}.yaml`;
    byId("origin").textContent = state.isExample
      ? "An example. An edit makes a copy."
      : "Kept in this browser.";
    byId("delete").hidden = state.isExample;
    editor.show(state.text);
  }
}

function showFrame(next: Frame | undefined, fault?: Note): void {
  frame = next;
  if (next) stage.show(next.picture);
  probeInput.placeholder = next?.picture.box.min.length === 3 ? "x, y, z" : "x, y";
  notes.show(state, fault ? [fault] : (next?.warnings ?? []), fault ? "error" : "warning");
  showReadings(next);
  showProbed(next?.probed);
}

function showStatus(): void {
  const isBusy = player.isBusy || solveTimer !== undefined;
  const { motion = "still" } = frame ?? {};
  const isPlaying = motion === "moving" && !player.isPaused;
  const { classList } = Object.assign(byId("stage"), { ariaBusy: String(isBusy) });
  classList.toggle("stale", !frame && !isBusy);
  classList.toggle("stirrable", isPlaying && state.scene?.spoon !== undefined);
  // A shape says where something starts, and to move it starts the run afresh. A stir must not.
  byId("bodies").hidden = isPlaying;
  byId("waiting").hidden = !player.isHeldUp;
  if (!player.isBusy) byId("news").textContent = "Finishing a step";
  byId("stopped").hidden = !isStopped;
  byId("playback").hidden = motion === "still";
  button("pause").textContent = isPlaying ? "Pause" : "Play";
  button("pause").disabled = motion === "ended";
  button("save-vtu").disabled = fieldList.disabled = isBusy || !frame;
  [button("undo").disabled, button("redo").disabled] = [!store.canUndo, !store.canRedo];
}

function look(changes: Partial<Look>): void {
  store.hold((state = { ...state, look: { ...state.look, ...changes } }));
  stage.look(state.look, frame !== undefined);
  updateAddressSoon();
}

/** In 3D, the cut moves to the probe. */
async function setProbe(probe: string): Promise<void> {
  const [point, { cut }] = [pointIn(probe), stage];
  look({
    probe,
    ...(cut && point?.length === 3 && { cut: { ...cut, position: point[cut.axis] } }),
  });
  const key = keyOf(state);
  const isAsked = point && (frame || player.isBusy);
  const probed = isAsked ? await connection.call("probe", point).catch(() => undefined) : undefined;
  if (keyOf(state) !== key || state.look.probe !== probe) return;
  if (frame) frame = { ...frame, probed };
  showProbed(probed);
}

async function setField(field: string): Promise<void> {
  look({ field });
  const key = keyOf(state);
  const next = await connection.call("show", wishOf(state)).catch(() => undefined);
  if (next && keyOf(state) === key) showFrame(next);
}

function showProbed(reading: Reading | undefined): void {
  stage.look(state.look, frame !== undefined);
  const isUnread = frame && state.look.probe.trim() !== "" && !pointIn(state.look.probe);
  showProbe(reading ?? (isUnread ? `needs ${frame!.picture.box.min.length} numbers` : ""));
}

function updateAddress(): void {
  clearTimeout(addressTimer);
  history.replaceState(null, "", `#${toLink(state)}`);
}

function updateAddressSoon(): void {
  clearTimeout(addressTimer);
  addressTimer = window.setTimeout(updateAddress, ADDRESS_PAUSE_MS);
}

function tell(text: string, isFault = false): void {
  byId("notice").hidden = text === "";
  Object.assign(byId("notice-text"), { textContent: text, className: isFault ? "error" : "" });
}

function announce(outcome: Promise<string>): void {
  outcome.then(tell, (error: Error) => tell(error.message, true));
}

function stateOf(scene: Scene): SceneState {
  return (store.get(`scene=${scene.id}`) as SceneState | undefined) ?? initialState(scene);
}

function keepOwn(file: FileState): FileState {
  const own = store.beside(file);
  store.keep(own);
  return own;
}

/** A link never takes the place of the user's work: a file gets another name, and a scene can be undone. */
function followLink(address: string): void {
  const link = new URL(address).hash.slice(1);
  const linked = fromLink(link);
  if (!linked) {
    open(state ?? stateOf(SCENES[0]));
    if (link) tell("That link names no scene, example or file of this playground.", true);
  } else if (!linked.scene) open(linked.isExample ? linked : keepOwn(linked));
  else {
    const own = stateOf(linked.scene);
    const differs = (other: State): boolean =>
      toLink({ ...other, look: own.look }) !== toLink(own) || own.file !== undefined;
    const isHidden = differs(linked) && differs(initialState(linked.scene));
    if (isHidden) store.record(own, linked);
    open(linked);
    if (isHidden) tell("Undo brings back what you had set in this scene.");
  }
}

/** A file is tried before anything changes, so a wrong one costs nothing. */
async function takeFiles(dropped: File[]): Promise<void> {
  const kinds = await Promise.all(dropped.map(isProblem));
  const problems = dropped.filter((_, index) => kinds[index]);
  const others = dropped.filter((_, index) => !kinds[index]);
  if (problems.length === 0 && state.scene) return takeShape(others, state.scene);
  for (const file of others) files.set(file.name, file);
  if (problems.length > 0) return takeProblems(problems);
  if (others.some(({ name }) => (state as FileState).text.includes(name))) return open(state);
  const name = JSON.stringify(others[0].name);
  tell(`The problem does not name ${name}. If it is a shape, write domain: { file: ${name} }`);
}

/** All are kept, and the first is opened. */
async function takeProblems(problems: File[]): Promise<void> {
  const { taken, refusal } = await tryFiles(problems, Infinity, async (file, reader) => {
    tell(`Reading ${file.name}`);
    return keepOwn(fileState(safeName(file.name), await reader.call("decode", file)));
  });
  if (taken.length === 0) return tell(`Nothing has changed, as ${refusal}`, true);
  open(taken[0]);
  const rest = taken.length > 1 ? `All ${taken.length} problem files are under Examples. ` : "";
  tell(rest + refusal, refusal !== "");
}

/** A scene has one outline, which is the first file that can be read. */
async function takeShape(shapes: File[], current: Scene): Promise<void> {
  const { taken, refusal } = await tryFiles(shapes, 1, async (file, reader) => {
    tell(`Reading ${file.name}`);
    await reader.call("check", jobOf({ ...stateOf(sceneFor(file, current)), file }, []));
    return file;
  });
  if (taken.length === 0) return tell(`Nothing has changed, as ${refusal}`, true);
  const [file] = taken;
  const own = stateOf(sceneFor(file, current));
  // A cut at any other height than the middle may miss a flat part.
  const next = { ...own, file, look: { ...own.look, cut: undefined } };
  store.record(own, next);
  open(next);
  const choice = shapes.length > 1 ? `Only ${file.name} is used, as a scene takes one file. ` : "";
  tell(
    choice + (own.bodies.length > 0 ? "Your holes are kept. Remove shape takes them away." : ""),
  );
}

function travel(next: State | undefined): void {
  if (!next) return;
  const own = keyOf(next) === keyOf(state) ? { ...next, look: state.look } : next;
  store.keep(own);
  open(own);
}

const tabs = SCENES.map((scene) =>
  make("button", { onclick: () => open(stateOf(scene)) }, scene.title),
);
byId("scenes").prepend(...tabs);
probeInput.oninput = () => (looking = setProbe(probeInput.value));
fieldList.oninput = () => (looking = setField(fieldList.value));

const ACTIONS: Record<string, () => unknown> = {
  "editor-tab": () => open(store.get(lastFile) ?? fromLink(FIRST_EXAMPLE)!),
  examples: () => showGallery(store.files(), open),
  undo: () => travel(store.undo()),
  redo: () => travel(store.redo()),
  pause: () => (player.isPaused = !player.isPaused),
  stop: () => player.stop(),
  reset: solve,
  again: solve,
  dismiss: () => tell(""),
  defaults: () => change(initialState(state.scene!)),
  async edit() {
    const own = state as SceneState;
    if (own.file) files.set(own.file.name, own.file);
    const text = `# ${own.scene.title}, from the playground's scene.\n${await yamlOf(own)}`;
    open(keepOwn({ ...fileState(own.scene.id, text), look: own.look }));
  },
  delete() {
    // Another tab may have edited it, and Undo must bring back that text.
    const deleted = (store.get(keyOf(state)) ?? state) as FileState;
    const next = fromLink(FIRST_EXAMPLE)!;
    store.record(deleted, next);
    store.remove(deleted);
    open(next);
    tell(`Deleted ${deleted.name}.yaml. Undo brings it back.`);
  },
  "save-vtu": () => announce(saveVtu(state, connection)),
  async "save-problem"() {
    // The command repeats one frame, so that frame stays on the screen.
    if (frame?.motion === "moving" && !player.isBusy) await player.pause();
    if (!player.isBusy) await looking;
    const isShown = !player.isBusy && solveTimer === undefined;
    announce(saveProblem(state, [...files.values()], isShown ? frame : undefined, stage.cut));
  },
  share() {
    updateAddress();
    announce(copyLink(state, [...files.values()]));
  },
};
for (const [id, action] of Object.entries(ACTIONS)) byId(id).onclick = () => void action();

onkeydown = (event) => {
  const key = event.key.toLowerCase();
  if (
    !(event.ctrlKey || event.metaKey) ||
    (key !== "z" && key !== "y") ||
    event.target === probeInput
  )
    return;
  event.preventDefault();
  ACTIONS[key === "y" || event.shiftKey ? "redo" : "undo"]();
};
onFiles((dropped) => void takeFiles(dropped));
// By the time of the event, a late update may have written over the address.
onhashchange = ({ newURL }) => followLink(newURL);
onbeforeunload = (event) => {
  updateAddress();
  if (store.hasFailed && store.canUndo) event.preventDefault();
};
const manual = import.meta.env.VITE_MANUAL as string | undefined;
if (manual) Object.assign(byId("manual"), { href: manual, hidden: false });
followLink(location.href);
