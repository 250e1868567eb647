//! The simulator's recordings, and the share of their frames that get the right time.

use std::collections::BTreeMap;
use std::ops::{AddAssign, Range};

use ivtv_vbi::Frame;
use ivtv_vbi_formats::{Notices, Options, Reader};
use ivtv_vbi_testkit::simulator::{Answer, Container, Edit, Simulation, Suite};

#[derive(Clone, Copy, Debug, Default)]
struct Score {
    right: usize,
    judged: usize,
}

impl Score {
    fn percent(self) -> f64 {
        self.right as f64 * 100.0 / self.judged as f64
    }
}

impl AddAssign for Score {
    fn add_assign(&mut self, other: Self) {
        (self.right, self.judged) = (self.right + other.right, self.judged + other.judged);
    }
}

/// `FIRST_SEED` tries others.
pub(crate) fn seeds(count: u64) -> Range<u64> {
    let first = std::env::var("FIRST_SEED").map_or(0, |seed| seed.parse().unwrap());
    first..first + count
}

pub(crate) fn read(bytes: &[u8]) -> (Vec<Frame>, Notices) {
    let Ok(mut reader) = Reader::detect(bytes, None, &Options::default()) else { return Default::default() };
    (reader.by_ref().map_while(Result::ok).collect(), reader.notices().clone())
}

/// How many ticks each frame of `simulation` is from its picture.
pub(crate) fn errors(simulation: &Simulation, frames: &[Frame]) -> BTreeMap<u32, i64> {
    let answer = |frame: &Frame| {
        let number = Simulation::number_in(frame.lines().next()?.data())?;
        Some(Answer { number, time: frame.time().get(), video_pts: frame.video_pts()?.get() })
    };
    simulation.errors(&frames.iter().filter_map(answer).collect::<Vec<_>>())
}

/// A frame that is not read at all counts as wrong.
fn judge(simulation: &Simulation) -> (Score, Notices) {
    let (frames, notices) = read(&simulation.bytes);
    let errors = errors(simulation, &frames);
    let right = errors.values().filter(|&&error| error <= simulation.period).count();
    (Score { right, judged: errors.len() }, notices)
}

fn project_file(path: &str) -> String {
    std::fs::read_to_string(format!("{}/../../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The score that docs/faults.md gives for the usual seeds.
fn documented_percent(suite: Suite, container: Container) -> f64 {
    let label = match container {
        Container::Card => "| A card's program stream",
        Container::Broadcast => "| A broadcast with",
        Container::SparseBroadcast => "| A broadcast that",
        Container::RemuxedToProgramStream => "| FFmpeg's copy in a program",
        Container::RemuxedToTransportStream => "| FFmpeg's copy in a transport",
    };
    let column = [Suite::TrueStamps, Suite::Edited, Suite::Mixed].iter().position(|&other| other == suite).unwrap();
    let manual = project_file("docs/faults.md");
    let row = manual.lines().find(|row| row.starts_with(label)).unwrap();
    row.split('|').nth(2 + column).unwrap().trim_matches([' ', '%']).parse().unwrap()
}

/// With `--nocapture` it prints the figures of docs/faults.md, and each recording that falls short.
fn percent_right(suite: Suite) -> f64 {
    let (mut all, mut by_container) = (Score::default(), BTreeMap::<_, Score>::new());
    let (mut unannounced, mut doubted) = (0, 0);
    for seed in seeds(1000) {
        let simulation = Simulation::new(suite, seed);
        let (score, notices) = judge(&simulation);
        if score.right < score.judged {
            println!("{suite:?} seed {seed}: {score:?}, {:?} {:?}", simulation.container, simulation.edits);
        }
        all += score;
        *by_container.entry(simulation.container).or_default() += score;
        unannounced += if notices.has_damage() { 0 } else { score.judged - score.right };
        doubted += notices.groups().iter().filter(|group| group.kind() == "doubtful-stamp").count();
    }
    by_container.iter().for_each(|(container, score)| println!("{suite:?}, {container:?}: {:.2}%", score.percent()));
    println!("{suite:?}: {:.2}% of {}; {unannounced} are wrong with no damage reported", all.percent(), all.judged);
    println!("{suite:?}: {doubted} recordings have a doubtful stamp");
    for (&container, score) in by_container.iter().filter(|_| seeds(1).start == 0) {
        assert!(score.percent() + 0.005 >= documented_percent(suite, container), "{container:?}: {score:?}");
    }
    all.percent()
}

#[test]
fn frames_with_true_stamps_are_within_a_frame() {
    assert!(percent_right(Suite::TrueStamps) >= 99.8);
}

#[test]
fn frames_of_edited_recordings_are_within_a_frame() {
    assert!(percent_right(Suite::Edited) >= 99.3);
}

#[test]
fn frames_of_recordings_with_any_mishaps_are_within_a_frame() {
    assert!(percent_right(Suite::Mixed) >= 97.0);
}

#[test]
fn junk_in_a_broadcast_moves_no_later_frame() {
    // Frames that come again after junk, and frames after junk whose last PCR is from another block.
    for seed in [370, 996, 1537, 2253] {
        let (score, _) = judge(&Simulation::new(Suite::TrueStamps, seed));
        assert!(score.judged - score.right <= 5, "{seed}: {score:?}");
    }
}

#[test]
fn the_manual_shows_the_table_of_prices() {
    let (source, manual) =
        (project_file("crates/ivtv-vbi-mpeg/src/clock/frames/prices.rs"), project_file("docs/faults.md"));
    let lines: Vec<_> = source.lines().take_while(|line| !line.contains("NEARLY_AS_CHEAP")).collect();
    let row = |pair: &[&str]| {
        let (event, price) = (pair[0].strip_prefix("/// ")?, pair[1].split_once(": Cost = ")?.1.strip_suffix(';')?);
        Some(format!("| {event} | {price} |\n"))
    };
    let table = format!("| Event | Price |\n|---|--:|\n{}\n", lines.windows(2).filter_map(row).collect::<String>());
    assert!(manual.contains(&table), "docs/faults.md should have this table:\n{table}");
}

#[test]
fn each_edit_alone_leaves_a_cards_frames_on_their_pictures() {
    for (edit, seed) in Edit::all().flat_map(|edit| (0..6).map(move |seed| (edit, seed))) {
        let (score, _) = judge(&Simulation::with_edits(seed, Container::Card, &[edit]));
        // Where blocks change places, a frame at a seam may not be read at all.
        assert!(score.judged - score.right <= usize::from(edit == Edit::BlocksSwapped), "{edit:?} {seed}: {score:?}");
    }
}
