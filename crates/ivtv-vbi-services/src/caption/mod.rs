//! CEA-608 closed captions and XDS, on line 21 of both fields.
//!
//! The caption text itself is read and written through [`subtitle`](crate::subtitle).

mod channel;
mod characters;
mod code;
pub(crate) mod decoder;
pub(crate) mod encoder;
mod loss;
mod memory;
mod noise;
mod screen;
mod xds;

pub use channel::{Channel, ParseChannelError};
pub use code::{NULL_PAIR, changes_display, describe, parity_errors};
pub use loss::{Loss, LossDetector};
pub use xds::{Xds, XdsDecoder};
