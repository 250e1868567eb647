use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use ivtv_vbi_testkit::{Video, driver_pack, flatten, payload, splice};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const BINARY: &str = env!("CARGO_BIN_EXE_ivtv-vbi");

/// The Hamming 8/4 code of EN 300 706.
pub(crate) const HAMMING: [u8; 16] =
    [0x15, 0x02, 0x49, 0x5e, 0x64, 0x73, 0x38, 0x2f, 0xd0, 0xc7, 0x8c, 0x9b, 0xa1, 0xb6, 0xfd, 0xea];

/// `byte` with odd parity.
pub(crate) fn odd(byte: u8) -> u8 {
    byte ^ u8::from(byte.count_ones().is_multiple_of(2)) << 7
}

/// A scratch folder in which commands run.
pub(crate) struct Folder(TempDir);

pub(crate) struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn put(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        let mut file = File::create(self.path(name)).unwrap();
        file.write_all(bytes.as_ref()).unwrap();
        // Another test's child may hold the file for a moment, which would pass for a writer. The lock waits that out.
        file.lock().unwrap();
        drop(file);
        File::open(self.path(name)).unwrap().lock_shared().unwrap();
        self
    }

    pub(crate) fn copy(&self, name: &str, from: impl AsRef<Path>) -> &Self {
        self.put(name, std::fs::read(from).unwrap())
    }

    pub(crate) fn get(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.get(name)).unwrap()
    }

    pub(crate) fn names(&self) -> Vec<String> {
        let mut names: Vec<_> =
            self.0.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `program` with the words of `args`, to be run in this folder.
    pub(crate) fn command(&self, mut program: Command, args: &str) -> Command {
        program.args(args.split_whitespace()).current_dir(self.0.path());
        program
    }

    pub(crate) fn run(&self, args: &str) -> Run {
        self.pipe(args, [])
    }

    pub(crate) fn pipe(&self, args: &str, stdin: impl Into<Vec<u8>>) -> Run {
        Run::of(self.command(Command::new(BINARY), args), stdin)
    }

    /// Runs an outside tool, which must succeed.
    #[track_caller]
    pub(crate) fn tool(&self, program: Command, args: &str) -> Run {
        Run::of(self.command(program, args), []).ok()
    }

    #[track_caller]
    pub(crate) fn ffmpeg(&self, args: &str) -> Run {
        self.tool(ivtv_vbi_testkit::ffmpeg(), args)
    }

    /// The frames of a file, as JSON.
    #[track_caller]
    pub(crate) fn frames(&self, name: &str) -> Vec<Value> {
        json_lines(&self.run(&format!("extract {name} -f jsonl")).ok().stdout)
    }
}

impl Run {
    pub(crate) fn of(command: Command, stdin: impl Into<Vec<u8>>) -> Self {
        let output = assert_cmd::Command::from_std(command).write_stdin(stdin).output().unwrap();
        Self {
            code: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    #[track_caller]
    pub(crate) fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn ok(self) -> Self {
        self.exits(0)
    }

    #[track_caller]
    pub(crate) fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "no {words:?} in: {}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn prints(self, words: &str) -> Self {
        assert!(self.text().contains(words), "no {words:?} in: {}", self.text());
        self
    }

    pub(crate) fn text(&self) -> String {
        String::from_utf8_lossy(&self.stdout).into()
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

pub(crate) fn json_lines(text: &[u8]) -> Vec<Value> {
    serde_json::Deserializer::from_slice(text).into_iter().map(Result::unwrap).collect()
}

/// Checks that the frames have the same lines, and times within `tolerance` seconds.
#[track_caller]
pub(crate) fn assert_same_frames(found: &[Value], expected: &[Value], tolerance: f64, name: &str) {
    assert_eq!(found.len(), expected.len(), "{name}");
    for (found, expected) in found.iter().zip(expected) {
        let error = found["time"].as_f64().unwrap() - expected["time"].as_f64().unwrap();
        assert!(error.abs() <= tolerance, "{name}: {} is not {}", found["time"], expected["time"]);
        assert_eq!(found["lines"], expected["lines"], "{name} at {}", expected["time"]);
    }
}

pub(crate) fn ntsc() -> Video {
    Video { ntsc: true, ..Video::default() }
}

/// A driver's 625-line recording with teletext and WSS in each frame.
pub(crate) fn recording(video: Video) -> Vec<u8> {
    let vbi =
        |index: u64| Some(driver_pack(video.pts(index), &payload(&[(1, 1, &[index as u8; 42]), (17, 5, &[8, 0])])));
    flatten(&splice(video, vbi).collect::<Vec<_>>())
}

/// A JSON line for a frame with one line of field 1.
pub(crate) fn json_frame(time: f64, line: u8, service: &str, data: &str) -> String {
    format!(
        "{{\"time\":{time},\"lines\":[{{\"field\":1,\"line\":{line},\"service\":\"{service}\",\"data\":\"{data}\"}}]}}\n"
    )
}

/// `text` as Windows shells and editors save it, each form with its name.
pub(crate) fn saved_again(text: &str) -> Vec<(String, Vec<u8>)> {
    let mut forms = Vec::new();
    for (end_name, end) in [("LF", "\n"), ("CRLF", "\r\n"), ("CR", "\r"), ("CRCRLF", "\r\r\n"), ("padded", " \t\n")] {
        for mark in ["", "\u{feff}"] {
            let text = format!("{mark}{}", text.replace('\n', end));
            let encodings: [(&str, Vec<u8>); 5] = [
                ("UTF-8", text.trim_end().into()),
                ("UTF-16LE", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
                ("UTF-16BE", text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
                ("UTF-32LE", text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect()),
                ("UTF-32BE", text.chars().flat_map(|character| u32::from(character).to_be_bytes()).collect()),
            ];
            forms.extend(
                encodings.map(|(encoding, bytes)| (format!("{encoding} {end_name} mark {}", !mark.is_empty()), bytes)),
            );
        }
    }
    forms
}

/// A cue of an SRT or WebVTT file.
#[derive(Debug, PartialEq)]
pub(crate) struct Cue {
    pub start: f64,
    pub end: f64,
    /// Without tags, and with one space for each run of white space.
    pub words: String,
}

pub(crate) fn cues(text: &str) -> Vec<Cue> {
    let seconds =
        |time: &str| time.replace(',', ".").split(':').fold(0.0, |sum, part| sum * 60.0 + part.parse::<f64>().unwrap());
    let cue = |block: &str| {
        let (before, after) = block.split_once(" --> ")?;
        let (timing, text) = after.split_once('\n')?;
        let mut in_tag = false;
        let is_text = |&character: &char| {
            let was_in_tag = in_tag;
            in_tag = "<{".contains(character) || (in_tag && !">}".contains(character));
            !in_tag && !was_in_tag
        };
        let words = text
            .replace("\\h", " ")
            .chars()
            .filter(is_text)
            .collect::<String>()
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        Some(Cue { start: seconds(before.lines().last()?), end: seconds(timing.split(' ').next()?), words })
    };
    text.replace("\r\n", "\n").split("\n\n").filter_map(cue).filter(|cue| !cue.words.is_empty()).collect()
}

pub(crate) fn words(cues: &[Cue]) -> Vec<&str> {
    cues.iter().map(|cue| cue.words.as_str()).collect()
}
