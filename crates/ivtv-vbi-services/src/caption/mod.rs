//! CEA-608 closed captions and XDS, on line 21 of both fields.

mod channel;

pub use channel::{Channel, ParseChannelError};
