//! What `repair` makes of the simulator's recordings.

use ivtv_vbi::{Frame, Rewriter, Timeline};
use ivtv_vbi_testkit::simulator::{Container, Simulation, Suite};

use crate::judge::{errors, read, seeds};

fn repair(stream: &[u8], timeline: Timeline) -> Vec<u8> {
    let (mut rewriter, mut repaired) = (Rewriter::repair().with_timeline(timeline), Vec::new());
    rewriter.push(stream, &mut repaired).unwrap();
    rewriter.finish(&mut repaired).unwrap();
    repaired
}

/// Checks `holds` for the program streams among `count` recordings of each suite, with their repaired copies.
fn check(count: u64, holds: impl Fn(&Simulation, &[u8]) -> bool) {
    let mut failed = Vec::new();
    for suite in [Suite::TrueStamps, Suite::Edited, Suite::Mixed] {
        for (seed, simulation) in seeds(count).map(|seed| (seed, Simulation::new(suite, seed))) {
            if matches!(simulation.container, Container::Card | Container::RemuxedToProgramStream)
                && !holds(&simulation, &repair(&simulation.bytes, Timeline::Auto))
            {
                failed.push((suite, seed, simulation.edits));
            }
        }
    }
    assert_eq!(failed, []);
}

#[test]
fn no_time_gets_worse_and_no_join_is_lost() {
    check(200, |simulation, repaired| {
        let [before, after] = [&simulation.bytes[..], repaired].map(|stream| read(stream).0);
        let [old, new] = [&before, &after].map(|frames| errors(simulation, frames));
        // Within half a frame, a time is still that of the right picture.
        let is_no_worse = old.iter().all(|(number, &old)| new[number] <= old.max(simulation.period / 2));
        let keeps_its_join = |(old, new): (&Frame, &Frame)| old.join().is_none() || new.join().is_some();
        is_no_worse && before.len() == after.len() && before.iter().zip(&after).all(keeps_its_join)
    });
}

#[test]
fn a_second_run_changes_nothing() {
    check(200, |_, repaired| repair(repaired, Timeline::Auto) == repaired);
}

#[test]
fn the_timeline_changes_nothing() {
    check(40, |simulation, repaired| repair(&simulation.bytes, Timeline::Pictures) == repaired);
}
