//! The bare walk over a program stream, which only finds every pack. Two threads share the
//! work, and each maps its own windows.

#![expect(unsafe_code, reason = "mapping a file")]

use std::fs::File;
use std::io;
use std::path::Path;

use memmap2::MmapOptions;

const WINDOW_LEN: u64 = 4 << 20;
const THREADS: u64 = 2;

fn packs_in(window: &[u8]) -> u64 {
    let (mut at, mut packs) = (window.windows(4).position(|code| code == [0, 0, 1, 0xba]).unwrap_or(window.len()), 0);
    while let Some(header) = window.get(at..at + 14) {
        packs += u64::from(header[3] == 0xba);
        at += match header[3] {
            0xba => 14 + usize::from(header[13] & 7),
            _ => 6 + usize::from(u16::from_be_bytes([header[4], header[5]])),
        };
    }
    packs
}

/// The number of packs in a sound file, but for a few at the seams of the windows.
pub(crate) fn count_packs(path: &Path) -> io::Result<u64> {
    let file = File::open(path)?;
    let len = file.metadata()?.len();
    let share = |thread: u64| -> io::Result<u64> {
        let offsets = (thread * WINDOW_LEN..len).step_by((THREADS * WINDOW_LEN) as usize);
        let walk = |offset: u64| {
            // SAFETY: the benchmark made the file, and nothing changes it.
            let map =
                unsafe { MmapOptions::new().offset(offset).len(WINDOW_LEN.min(len - offset) as usize).map(&file) };
            Ok(packs_in(&map?))
        };
        offsets.map(walk).sum()
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..THREADS).map(|thread| scope.spawn(move || share(thread))).collect();
        threads.into_iter().map(|thread| thread.join().expect("the walk does not panic")).sum()
    })
}
