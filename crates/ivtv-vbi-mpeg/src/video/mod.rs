//! MPEG-1 and MPEG-2 video down to the picture (ISO/IEC 13818-2 section 6.2).
//!
//! A [`Walk`] finds the headers. To follow every picture, a [`DisplayOrder`] sorts them and gives each a PTS,
//! and a [`Placer`] puts that on the timeline.

mod display;
mod headers;
mod picture;
mod placer;
pub mod user_data;
mod walk;

pub use display::{DisplayOrder, Shown};
pub use picture::{Coding, PesPts, Picture, Structure};
pub use placer::{Placed, Placer};
pub(crate) use walk::starts_access_unit;
pub use walk::{Item, UserData, Walk};

/// Whether a file that begins with `head` is video in no container.
pub fn is_bare(head: &[u8]) -> bool {
    let zeros = head.iter().take_while(|&&byte| byte == 0).count();
    head[zeros.saturating_sub(2)..].starts_with(&[0, 0, 1, headers::SEQUENCE])
}
