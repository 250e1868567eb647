//! As much of the video as time needs: its stamps, and the headers of its pictures.

pub(crate) mod clock;
mod pictures;
mod run;
