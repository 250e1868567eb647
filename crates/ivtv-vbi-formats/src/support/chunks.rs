//! Input in pieces, for parsers that are pushed.

use std::io::ErrorKind;

use crate::contract::Input;
use crate::report::Error;

/// Gives `take` the next bytes, in a piece that stays in the processor's cache. False at the end.
pub(crate) fn next_chunk(input: &mut Input<'_>, take: impl FnOnce(&[u8]) -> Result<(), Error>) -> Result<bool, Error> {
    let chunk = match input.fill_buf() {
        Ok(bytes) => &bytes[..bytes.len().min(256 * 1024)],
        Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(true),
        Err(error) => return Err(Error::Read(error)),
    };
    let len = chunk.len();
    take(chunk)?;
    input.consume(len);
    Ok(len > 0)
}
