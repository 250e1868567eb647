//! The clock, through every container.

mod judge;
mod transport;
