//! The program stream layer (ISO/IEC 13818-1 section 2.5, and the MPEG-1 system stream).

pub(crate) mod header;
pub(crate) mod scanner;
pub(crate) mod warm;
pub(crate) mod window;
