//! What a TTI file says of its subpages that no packet carries.

use std::collections::BTreeMap;
use std::sync::Arc;

use ivtv_vbi_services::teletext::PageNumber;

/// By page and subcode.
pub(crate) type RemarksBySubpage = Arc<BTreeMap<(PageNumber, u16), Remarks>>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Remarks {
    /// The values of the `DE` lines, each with a line feed after it.
    pub description: String,
    pub cycle_time: Option<CycleTime>,
}

/// How long a subpage stays before the next.
#[derive(Clone, Copy, Debug)]
pub(crate) enum CycleTime {
    Seconds(u16),
    Rounds(u16),
}

impl Default for CycleTime {
    fn default() -> Self {
        Self::Seconds(8)
    }
}
