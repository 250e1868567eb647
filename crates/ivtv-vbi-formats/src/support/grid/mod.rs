//! Fits frames to a grid that has room for one at each picture, from time zero on.

mod backlog;
mod lead_in;
mod numbering;
mod on_screen;
mod slots;
mod teletext_queue;

pub(crate) use self::backlog::{Backlog, LineTiming};
pub(crate) use self::lead_in::{FromZero, LeadIn};
pub(crate) use self::numbering::Numbering;
pub(crate) use self::slots::Slots;
pub(crate) use self::teletext_queue::TeletextQueue;
