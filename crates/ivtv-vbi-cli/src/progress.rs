//! How far the reading has come, in one file or in a run of many.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use indicatif::ProgressBar;

/// Where an input reports its position.
pub(crate) enum ReadProgress {
    Own(ProgressBar),
    InRun(Arc<Share>),
}

impl ReadProgress {
    pub(crate) fn hidden() -> Self {
        Self::Own(ProgressBar::hidden())
    }

    pub(crate) fn set_position(&self, offset: u64) {
        match self {
            Self::Own(bar) => bar.set_position(offset),
            Self::InRun(share) => share.reach(offset),
        }
    }

    pub(crate) fn finish_and_clear(&self) {
        if let Self::Own(bar) = self {
            bar.finish_and_clear();
        }
    }
}

/// One file's part of a run's bar. Dropping it counts the whole part, however much was read.
pub(crate) struct Share {
    bar: ProgressBar,
    len: u64,
    counted: AtomicU64,
}

impl Share {
    pub(crate) fn new(bar: &ProgressBar, len: u64) -> Self {
        Self { bar: bar.clone(), len, counted: AtomicU64::new(0) }
    }

    fn reach(&self, offset: u64) {
        // The file may have grown, or be read a second time.
        let offset = offset.min(self.len);
        self.bar.inc(offset.saturating_sub(self.counted.fetch_max(offset, Ordering::Relaxed)));
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.reach(self.len);
    }
}

#[test]
fn each_file_counts_for_its_length_once() {
    let bar = ProgressBar::hidden();
    let [grown, failed] = [100, 50].map(|len| Share::new(&bar, len));
    for (share, offset, total) in [(&grown, 60, 60), (&failed, 10, 70), (&grown, 20, 70), (&grown, 500, 110)] {
        share.reach(offset);
        assert_eq!(bar.position(), total);
    }
    drop((grown, failed));
    assert_eq!(bar.position(), 150);
}
