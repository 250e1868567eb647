//! MPEG-1 and MPEG-2 video down to the picture (ISO/IEC 13818-2 section 6.2).
//!
//! A [`Track`] shows the clock the few headers that it needs. To follow every picture, a [`Walk`]
//! finds them, a [`DisplayOrder`] sorts them and gives each a stamp, and a [`Placer`] puts that on the timeline.

mod display;
mod headers;
mod picture;
mod placer;
mod track;
pub mod user_data;
mod walk;

pub use display::{DisplayOrder, Shown};
pub use picture::{Coding, PacketStamp, Picture, Structure};
pub use placer::{Placed, Placer};
pub use track::Track;
pub use walk::{Item, UserData, Walk};
