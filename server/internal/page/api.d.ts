// The API's messages in protobuf's JSON form, as far as the page reads them.
// A field at its default is absent, 64-bit integers are strings, and bytes are base64.

interface ApiEvent {
  seq: string; source?: string; timestamp?: string; start?: string; time?: number; duration?: number;
  frame?: Frame; message?: Message; tap?: Tap;
  field?: { on?: boolean };
  gain?: { fromDb?: number; toDb?: number; reason?: string };
  gap?: { reason?: string; lostEvents?: string };
  card?: { tech?: string; uid?: string; state?: string; product?: string };
}
interface Message { tech?: string; direction?: string; name?: string; data?: string; response?: string; meaning?: Meaning }
interface Tap { tech?: string; uid?: string; product?: string; application?: string; outcome?: string; frame?: string; began?: number; duration?: number; summary?: string; recording?: string }
interface Frame extends Message { index?: string; bitrate?: number; bits?: number; errors?: string[]; encrypted?: boolean; corrected?: number }
interface Meaning { summary?: string; fields?: Field[]; warnings?: string[]; redacted?: boolean }
interface Field {
  name?: string; offset?: number; length?: number;
  integer?: string; flag?: boolean; text?: string; data?: string; group?: { fields?: Field[] }; list?: { fields?: Field[] };
}
interface Signal {
  field?: boolean; carrierDb?: number; noiseDb?: number; clipping?: number; readerDepth?: number; cardDepth?: number;
  interval?: number; rate?: number; readerFrames?: number; cardFrames?: number; damagedFrames?: number; undecodedBursts?: number; cause?: string; advice?: string;
}

interface Status { started: string; lastSeq?: string; problems?: string[]; sources?: SourceStatus[]; blocks?: BlockStatus[] }
interface SourceStatus { name: string; ready?: boolean; finished?: boolean; problem?: string; tuning?: Tuning }
interface BlockStatus { name: string; source: string; busy?: string; queueFill?: number; received?: string; sent?: string; inputs?: string[] }
interface Tuning { gainDb?: number; gains?: Record<string, number>; agc?: boolean }

interface Waveform {
  absence?: string; begin?: number; step?: number; amplitude?: number[]; phase?: number[];
  bits?: Mark[]; bytes?: Mark[]; measurements?: Measurement[]; sketches?: Sketch[];
}
interface Mark { begin?: number; end?: number; value?: number }
interface Measurement { parameter: string; value?: number; unit?: string; min?: number; max?: number; clause?: string; verdict?: string; reason?: string }
interface Sketch { title: string; xLabel: string; yLabel: string; corners: Required<Points>; lines?: Points[]; dots?: Points; masks?: Points[] }
interface Points { x?: number[]; y?: number[] }
interface Burst { start?: string; time?: number; duration?: number }
interface Recording { name: string; timestamp: string; cause: string }
interface Spectrum { levelsDb: number[]; lowHz?: number; highHz: number }

/** Names a frame or an undecoded burst. */
interface Place { source: string; start: string }

/** The request and the response of each method. */
interface Methods {
  "SnifferService/GetStatus": [{}, Status];
  "SnifferService/Tune": [{ source: string; tuning: Tuning }, { tuning: Tuning }];
  "InspectionService/ListUndecoded": [{ source: string }, { bursts?: Burst[] }];
  "InspectionService/GetWaveform": [Place, Waveform];
  "InspectionService/DownloadSamples": [Place, Blob];
  "RecordingService/ListRecordings": [{}, { recordings?: Recording[] }];
  "RecordingService/DownloadRecording": [{ name: string }, Blob];
  "InspectionService/WatchSpectrum": [{ source: string }, Spectrum];
}
