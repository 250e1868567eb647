//! Teletext (EN 300 706) at presentation level 1.5.

mod page_number;

pub use page_number::{PageNumber, ParsePageError};
