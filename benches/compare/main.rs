//! Times the release binary beside `dd`, `cp` and FFmpeg on cached recordings of its own making:
//! `cargo bench --bench compare [-- GIGABYTES]`. It needs Linux, GNU time, and FFmpeg 8 or later.

mod input;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use ivtv_vbi::LineSystem;
use ivtv_vbi_testkit::{ffmpeg, root};

type Outcome<T> = Result<T, Box<dyn Error>>;

const ROUNDS: usize = 7;

/// A shell command, and the ratio to its group's first command that it should keep to.
type Job = (&'static str, Option<f64>);

const GROUPS: &[&[Job]] = &[
    &[
        ("dd if=ntsc.mpg of=/dev/null bs=128k", None),
        ("ivtv-vbi extract ntsc.mpg -o out.srt", Some(0.75)),
        ("ivtv-vbi info ntsc.mpg", Some(0.75)),
        ("env IVTV_VBI_MMAP=0 ivtv-vbi extract ntsc.mpg -o out.srt", Some(1.15)),
        ("ffmpeg -i ntsc.mpg -map 0:s -c copy -f null -", None),
    ],
    &[("cat ntsc.mpg | dd of=/dev/null bs=128k", None), ("cat ntsc.mpg | ivtv-vbi extract - -o out.srt", Some(1.15))],
    &[
        ("dd if=pal.mpg of=/dev/null bs=128k", None),
        ("ivtv-vbi extract pal.mpg -o out.srt", Some(1.2)),
        ("ivtv-vbi extract pal.mpg -o out.t42", Some(1.2)),
        ("ivtv-vbi extract pal.mpg -o out.jsonl", Some(2.0)),
        ("ivtv-vbi info pal.mpg", None),
    ],
    &[
        ("cp --reflink=never ntsc.mpg out.mpg", None),
        ("ivtv-vbi embed bare.mpg --vbi ntsc.jsonl -o out.mpg", Some(1.2)),
        ("ivtv-vbi strip ntsc.mpg -o out.mpg", Some(1.2)),
        ("ivtv-vbi repair ntsc.mpg -o out.mpg", Some(1.2)),
        ("ffmpeg -i ntsc.mpg -map 0:v -c copy -f vob out.mpg", None),
    ],
];

struct Bench {
    folder: tempfile::TempDir,
    binary: PathBuf,
    ffmpeg: PathBuf,
}

impl Bench {
    /// The time that `command` takes, and the peak memory of its last program in KiB.
    fn run(&self, command: &str) -> Outcome<(Duration, u64)> {
        let (before, last) =
            command.rsplit_once("| ").map_or((String::new(), command), |(before, last)| (format!("{before}| "), last));
        let last = last.replace("ivtv-vbi ", "\"$0\" ").replace("ffmpeg ", "\"$1\" -nostdin -v fatal ");
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("{before}/usr/bin/time -f %M -o memory {last}")).args([&self.binary, &self.ffmpeg]);
        let start = Instant::now();
        let output = shell.current_dir(&self.folder).stdout(Stdio::null()).output()?;
        let elapsed = start.elapsed();
        if !output.status.success() {
            return Err(format!("{command}: {}", String::from_utf8_lossy(&output.stderr)).into());
        }
        for extension in ["srt", "t42", "jsonl", "mpg"] {
            fs::remove_file(self.folder.path().join("out").with_extension(extension)).ok();
        }
        Ok((elapsed, fs::read_to_string(self.folder.path().join("memory"))?.trim().parse()?))
    }

    /// The commands take turns, so that a slow moment of the machine falls on all alike.
    fn compare(&self, jobs: &[Job]) -> Outcome<()> {
        let mut runs = vec![Vec::new(); jobs.len()];
        for _ in 0..ROUNDS {
            for ((command, _), runs) in jobs.iter().zip(&mut runs) {
                runs.push(self.run(command)?);
            }
        }
        runs.iter_mut().for_each(|runs| runs.sort());
        let median = |runs: &[(Duration, u64)]| runs[ROUNDS / 2].0.as_secs_f64();
        for ((command, goal), times) in jobs.iter().zip(&runs) {
            let ratio = median(times) / median(&runs[0]);
            let goal = goal
                .map_or(String::new(), |goal| format!("{goal:.2}, {}", if ratio <= goal { "met" } else { "MISSED" }));
            let peak = times.iter().map(|&(_, peak)| peak).max().unwrap_or_default() as f64 / 1024.0;
            println!(
                "| `{}` | {:.0} | {ratio:.2} | {goal} | {peak:.1} |",
                command.replace('|', "\\|"),
                median(times) * 1000.0
            );
        }
        Ok(())
    }
}

fn build_release() -> Outcome<PathBuf> {
    let status = Command::new(env!("CARGO"))
        .args(["build", "--release", "--package", "ivtv-vbi-cli"])
        .current_dir(root())
        .status()?;
    let binary = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("release/ivtv-vbi");
    if status.success() { Ok(binary) } else { Err("the build failed".into()) }
}

fn main() -> Outcome<()> {
    // `cargo test --all-targets` also runs this, without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let gigabytes = std::env::args().find_map(|argument| argument.parse::<f64>().ok()).unwrap_or(1.0);
    let bench = Bench {
        folder: tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?,
        binary: build_release()?,
        ffmpeg: ffmpeg().get_program().into(),
    };
    for (name, system) in [("ntsc.mpg", LineSystem::Lines525), ("pal.mpg", LineSystem::Lines625)] {
        input::write_recording(&bench.folder.path().join(name), system, (gigabytes * 1e9) as u64)?;
    }
    for preparation in ["ivtv-vbi strip ntsc.mpg -o bare.mpg", "ivtv-vbi extract ntsc.mpg -o ntsc.jsonl", "sync"] {
        bench.run(preparation)?;
    }
    println!("Median of {ROUNDS} runs on {gigabytes} GB. Each ratio is to the nearest row above that has 1.00.\n");
    println!("| Command | ms | Ratio | Goal | Peak MiB |\n|---|--:|--:|---|--:|");
    GROUPS.iter().try_for_each(|jobs| bench.compare(jobs))
}
