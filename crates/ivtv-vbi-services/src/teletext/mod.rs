//! Teletext (EN 300 706) at presentation level 1.5.
//!
//! A [`PageStore`] collects the pages that frames carry, and a [`Page`] renders to a grid of
//! [`Cell`]s. [`ServiceData`] is packet 8/30. Subtitles are read and written through
//! [`subtitle`](crate::subtitle).

mod alphabets;
mod assembler;
mod charset;
mod copies;
mod data_pages;
pub(crate) mod encoder;
mod enhancement;
mod hamming;
mod index;
mod meter;
mod outline;
mod packet;
mod page;
mod page_number;
mod raw_page;
mod reception;
mod render;
mod repertoire;
mod right_to_left;
mod service_data;
mod store;
pub(crate) mod subtitles;
mod vote;

pub use charset::{ParseRegionError, Region};
pub use index::PageIndex;
pub use outline::Outline;
pub use packet::{describe, is_packet};
pub use page::Page;
pub use page_number::{PageNumber, ParsePageError};
pub use raw_page::RawPage;
pub use reception::Reception;
pub use render::{Cell, Part};
pub use service_data::ServiceData;
pub use store::{Omissions, PageStore};

/// The columns of a page.
pub const COLUMNS: usize = 40;
/// The rows of a page, from the header to the row of coloured links.
pub const ROWS: usize = 25;
