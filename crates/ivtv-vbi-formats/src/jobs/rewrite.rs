//! Stripping and repairing a whole file.

use std::io::{BufRead, Write};

use ivtv_vbi::{Rewriter, StreamInfo};

use crate::contract::Options;
use crate::files::detect;
use crate::formats::ps;
use crate::report::{Error, Notices};
use crate::support::chunks::next_chunk;

/// Copies the program stream `input` to `out` through `rewriter`, and flushes `out`.
///
/// Fails with [`Error::NothingFound`] if the stream has no VBI; it is then copied unchanged.
pub fn rewrite(input: impl BufRead, rewriter: Rewriter, out: &mut impl Write) -> Result<(StreamInfo, Notices), Error> {
    rewrite_with_options(input, rewriter, &Options::default(), out)
}

/// Like [`rewrite`], with notices in the wording of `options`.
pub fn rewrite_with_options(
    input: impl BufRead,
    mut rewriter: Rewriter,
    options: &Options,
    out: &mut impl Write,
) -> Result<(StreamInfo, Notices), Error> {
    let mut input = detect::program_stream(input)?;
    let mut notices = Notices::new(options.wording);
    let mut ended = false;
    while !ended {
        ended = !next_chunk(&mut input, |chunk| rewriter.push(chunk, out).map_err(Error::Write))?;
        if ended {
            rewriter.finish(out).and_then(|()| out.flush()).map_err(Error::Write)?;
        }
        std::iter::from_fn(|| rewriter.pull_diagnostic()).for_each(|diagnostic| notices.add_diagnostic(diagnostic));
    }
    match rewriter.info() {
        info if !info.is_program_stream() => Err(Error::Unsupported(ps::NO_PACKS.into())),
        info if info.frames() == 0 => Err(Error::no_vbi()),
        info => Ok((info, notices)),
    }
}
