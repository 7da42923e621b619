// The data in the page, as `page.rs` and the files beside it write it.

interface Page {
  title: string;
  version: string;
  checks: Check[];
  messages: Message[];
  files: { name: string; text: string }[];
  pictures: Picture[];
}

type Tone = "good" | "bad" | "open";
type Bindings = [name: string, value: string][];
type Point = [x: number, y: number];

interface Place {
  file: number;
  first: number;
  last: number;
}

interface Message {
  tone: Tone;
  code: string;
  text: string;
  hint: string | null;
  place: Place | null;
}

interface Check {
  name: string;
  place: Place | null;
  verdict: string;
  tone: Tone;
  backend: string | null;
  seconds: number;
  bounds: string[];
  remarks: string[];
  reason: string | null;
  undefined: { message: string; action: string | null; place: Place | null } | null;
  opinions: [backend: string, verdict: string][];
  scenes: Scene[];
  tree: Tree | null;
}

interface Tree {
  title: string;
  branches: Branch[];
  opening: number | null;
}

interface Branch {
  depth: number;
  context: string;
  look: string | null;
  text: string;
  value: string;
  tone: Tone | null;
  note: string;
  place: Place | null;
  cue: { scene: number; position: number } | null;
}

interface Scene {
  trace: Trace | null;
  figures: Figure[];
}

interface Trace {
  steps: Step[];
  variables: Variable[];
  loopTo: number | null;
  atoms: Atom[];
}

interface Atom {
  name: string;
  place: Place | null;
  controls: number[];
  reads: number[];
  awaits: number[];
}

interface Step {
  number: number;
  action: string;
  place: Place | null;
  summary: string;
  effects: Bindings;
}

interface Variable {
  name: string;
  history: [position: number, value: string | null][];
}

interface Figure {
  title: string;
  caption: string;
  place: Place | null;
  picture: number;
  backdrop: Frame;
  frames: Frame[];
  timeline: number[];
  legend: [look: string, meaning: string][];
}

interface Frame {
  nodes: [id: number, look: string][];
  edges: [id: number, look: string][];
  label: [edge: number, label: number] | null;
  lines: [node: number, lines: string[]][];
}

interface Picture {
  nodes: PlacedNode[];
  edges: PlacedEdge[];
  omitted: [nodes: number, edges: number];
}

interface PlacedNode {
  id: number;
  centre: Point;
  size: Point;
  title: string;
  lines: string[];
  shape: "round" | "square" | "start" | "end";
}

interface PlacedEdge {
  id: number;
  curve: Point[];
  labels: string[];
  room: [centre: Point, size: Point] | null;
}
