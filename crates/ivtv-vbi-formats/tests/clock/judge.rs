//! The simulator's recordings, and the share of their frames that get the right time.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use ivtv_vbi_formats::{Options, Reader};
use ivtv_vbi_testkit::simulator::Simulation;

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

/// A frame that is not read at all counts as wrong. Also tells whether any damage was reported.
fn judge(simulation: &Simulation) -> (Score, bool) {
    let mut score = Score { right: 0, judged: simulation.right_times.len() };
    let Ok(mut reader) = Reader::detect(simulation.bytes.as_slice(), None, &Options::default()) else {
        return (score, true);
    };
    for frame in reader.by_ref().map_while(Result::ok) {
        let number = frame.lines().next().and_then(|line| Simulation::number_in(line.data()));
        if let Some(right) = number.and_then(|number| simulation.right_times.get(&number)) {
            score.right += usize::from((frame.time().get() - right).abs() <= simulation.period);
        }
    }
    (score, reader.notices().has_damage())
}

/// With `--nocapture` it prints the figures of docs/faults.md, and each recording that falls short.
/// `FIRST_SEED` tries others.
#[test]
fn frames_of_a_thousand_edited_recordings_are_within_a_frame() {
    let (mut all, mut by_container) = (Score::default(), BTreeMap::<_, Score>::new());
    let mut unannounced = 0;
    let first = std::env::var("FIRST_SEED").map_or(0, |seed| seed.parse().unwrap());
    for seed in first..first + 1000 {
        let simulation = Simulation::new(seed);
        let (score, has_damage) = judge(&simulation);
        if score.right < score.judged {
            println!("seed {seed}: {score:?}, damage {has_damage}, {:?} {:?}", simulation.container, simulation.edits);
        }
        all += score;
        *by_container.entry(simulation.container).or_default() += score;
        unannounced += if has_damage { 0 } else { score.judged - score.right };
    }
    by_container.iter().for_each(|(container, score)| println!("{container:?}: {:.2}%", score.percent()));
    println!("All: {:.2}% of {}; {unannounced} are wrong with no damage reported", all.percent(), all.judged);
    assert!(all.percent() >= 99.5);
    if first == 0 {
        let floors = [99.3, 99.9, 96.3, 99.4, 100.0];
        assert!(by_container.values().zip(floors).all(|(score, floor)| score.percent() >= floor));
        assert!(unannounced <= 175);
    }
}
