//! The clock, through every container.

mod judge;
mod repair;
mod transport;
