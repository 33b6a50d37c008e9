// The calls under /page/, which only the page makes. Times are seconds on a source's axis.

interface PageState {
  last: number; goal: number; dropped: number; isPartial: boolean; tracks: Track[];
  file?: { name: string; isPipe: boolean; dropBytes: number; hasSamples: boolean; scanned: number; isScanned: boolean; problem?: string };
}
interface Track { source: string; from: number; to: number; offset: number; epoch: number; hasFrames: boolean; latest?: Signal; total?: Signal }

interface Filter { source?: string; tech?: string; kind?: string; search?: string; until?: number; fold?: boolean; order?: "" | "card" | "failures" }
interface Totals { rows: number; matched: number; events: number }
type MarkState = "off" | "unknown" | "warning" | "error";
/** An event, a fold that starts with one, or with a seq of 0 a group's heading. */
interface Row {
  seq: number; source: string; name: string; at: number; end: number; state?: MarkState; pause?: number;
  fold?: { polls: number; names: string[] };
  event?: ApiEvent; crcBytes?: number; firstSeq?: number; faultSeq?: number;
}
interface RowsRequest { filter: Filter; first: number; count: number; seq?: number; fromEnd?: boolean }
interface RowsResponse { totals: Totals; first: number; found: number; rows: Row[] }

interface Stretch { from: number; to: number }
interface TimeWindow extends Stretch { source: string; columns: number }
/** An event on the timeline, or a crowd of them. */
interface LaneMark { at: number; end: number; count: number; seq: number; label: string; state?: MarkState }
type LaneName = "field" | "reader" | "card" | "messages" | "taps" | "failures" | "faults" | "withheld" | "undecoded" | "bytes" | "bits";
type Lanes = Partial<Record<LaneName, LaneMark[]>>;
interface Spectrogram { levels: string; bins: number; floorDb: number; lowHz: number; highHz: number }

interface Step { summary: string; frame: number }
interface ComparedRow { a: Step | null; b: Step | null; seqs: number[]; differences?: { kind: string; what: string; a: string; b: string }[] }

interface PageCalls {
  compare: [{ taps: number[] }, { rows: ComparedRow[]; parting: number; verdict: string }];
  state: [{}, PageState];
  rows: [RowsRequest, RowsResponse];
  event: [{ seq: number }, Row];
  timeline: [TimeWindow, { lanes: Lanes; low?: string; high?: string }];
  spectrogram: [TimeWindow, Spectrogram];
}
