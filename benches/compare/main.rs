//! Times the release binary beside `dd`, `cp` and FFmpeg on recordings of its own making:
//! `cargo bench --bench compare [-- [GIGABYTES] [GROUP...]]`. It needs Linux, GNU time, and FFmpeg 8 or later.
//! `BASELINE` may name another build of `ivtv-vbi` to time too.

mod input;
mod jobs;
mod walk;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Instant;

use ivtv_vbi::LineSystem;
use ivtv_vbi_testkit::{ffmpeg, root};

use crate::jobs::{GROUPS, Group};

type Outcome<T> = Result<T, Box<dyn Error>>;

const ROUNDS: usize = 7;

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    cpu_seconds: f64,
    peak_kib: f64,
}

struct Bench {
    folder: tempfile::TempDir,
    binary: PathBuf,
    ffmpeg: PathBuf,
    baseline: Option<PathBuf>,
}

/// Keeps every core busy until it is dropped.
struct Load(Arc<()>);

impl Load {
    fn start() -> Self {
        let load = Self(Arc::new(()));
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            let owner = Arc::downgrade(&load.0);
            std::thread::spawn(move || while owner.strong_count() > 0 {});
        }
        load
    }
}

impl Bench {
    /// The time that `command` takes, and the processor time and peak memory of its last program.
    fn run(&self, command: &str) -> Outcome<Cost> {
        let (before, last) =
            command.rsplit_once("| ").map_or((String::new(), command), |(before, last)| (format!("{before}| "), last));
        let last = last
            .replace("ivtv-vbi ", "\"$0\" ")
            .replace("ffmpeg ", "\"$1\" -nostdin -v fatal ")
            .replace("two-core-walk ", "\"$2\" --walk ")
            .replace("baseline ", "\"$3\" ");
        let mut shell = Command::new("sh");
        shell.arg("-c").arg(format!("{before}/usr/bin/time -f '%U %S %M' -o cost {last}"));
        shell.args([&self.binary, &self.ffmpeg, &std::env::current_exe()?]).args(&self.baseline);
        let start = Instant::now();
        let output = shell.current_dir(&self.folder).stdout(Stdio::null()).output()?;
        let seconds = start.elapsed().as_secs_f64();
        if !output.status.success() {
            return Err(format!("{command}: {}", String::from_utf8_lossy(&output.stderr)).into());
        }
        Command::new("sh").args(["-c", "rm -rf out.*"]).current_dir(&self.folder).status()?;
        let cost = fs::read_to_string(self.folder.path().join("cost"))?;
        let cost = cost.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        Ok(Cost { seconds, cpu_seconds: cost[0] + cost[1], peak_kib: cost[2] })
    }

    /// The commands take turns, so that a slow moment of the machine falls on all alike.
    fn compare(&self, group: &Group) -> Outcome<()> {
        group.setup.iter().chain(&["sync"]).try_for_each(|command| self.run(command).map(drop))?;
        let can_run = |(command, _): &&jobs::Job| self.baseline.is_some() || !command.starts_with("baseline");
        let mut jobs: Vec<_> = group.jobs.iter().filter(can_run).map(|job| (job, Vec::new())).collect();
        let load = group.is_busy.then(Load::start);
        for _ in 0..ROUNDS {
            for ((command, _), costs) in &mut jobs {
                group.before_each.map(|command| self.run(command)).transpose()?;
                costs.push(self.run(command)?);
            }
        }
        drop(load);
        jobs.iter_mut().for_each(|(_, costs)| costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds)));
        let (counted, remark) = if group.takes_fastest { (1, ", fastest run") } else { (ROUNDS, "") };
        let first = jobs[0].1[counted / 2].seconds;
        println!("| **{}**{remark} | | | | | |", group.name);
        for ((command, goal), costs) in &jobs {
            let (millis, ratio) = (costs[counted / 2].seconds * 1000.0, costs[counted / 2].seconds / first);
            let goal = goal
                .map_or(String::new(), |goal| format!("{goal:.2}, {}", if ratio <= goal { "met" } else { "MISSED" }));
            // GNU time counts in hundredths of a second, which a mean refines.
            let cpu = costs[..counted].iter().map(|cost| cost.cpu_seconds).sum::<f64>() * 1000.0 / counted as f64;
            let peak = costs.iter().map(|cost| cost.peak_kib).fold(0.0, f64::max) / 1024.0;
            println!(
                "| `{}` | {millis:.0} | {ratio:.2} | {goal} | {cpu:.0} | {peak:.1} |",
                command.replace('|', "\\|")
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
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [flag, file] = &arguments[..]
        && flag == "--walk"
    {
        println!("{} packs", walk::count_packs(Path::new(file))?);
        return Ok(());
    }
    // `cargo test --all-targets` also runs this, without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let gigabytes = arguments.iter().find_map(|argument| argument.parse::<f64>().ok()).unwrap_or(1.0);
    let is_named = |group: &&Group| arguments.iter().any(|argument| argument == group.name);
    let takes_all = !GROUPS.iter().any(|group| is_named(&group));
    let bench = Bench {
        folder: tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?,
        binary: build_release()?,
        ffmpeg: ffmpeg().get_program().into(),
        baseline: std::env::var_os("BASELINE").map(std::path::absolute).transpose()?,
    };
    for (name, system) in [("ntsc.mpg", LineSystem::Lines525), ("pal.mpg", LineSystem::Lines625)] {
        input::write_recording(&bench.folder.path().join(name), system, (gigabytes * 1e9) as u64)?;
    }
    println!("Median of {ROUNDS} runs on {gigabytes} GB. Each ratio is to the first row of its group.\n");
    println!("| Command | ms | Ratio | Goal | CPU ms | Peak MiB |\n|---|--:|--:|---|--:|--:|");
    GROUPS.iter().filter(|group| takes_all || is_named(group)).try_for_each(|group| bench.compare(group))
}
