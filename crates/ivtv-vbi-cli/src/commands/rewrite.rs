//! `strip` and `repair`.

use ivtv_vbi::Rewriter;

use crate::args::Rewrite;
use crate::failure::{Failure, Outcome};
use crate::files::{Guard, Output};
use crate::messages::{Messages, check_strict, count};

pub(super) fn run(args: &Rewrite, rewriter: Rewriter, verb: &str, messages: &Messages) -> Outcome {
    let mut guard = Guard::new(args.force);
    let mut input = guard.open_video(&args.input, messages)?;
    guard.trace_pipe(&mut input, &args.output);
    let mut output = Output::create_recording(&args.output, &guard)?;
    let (from, to) = (input.name.clone(), output.name.clone());
    let (info, notices) = ivtv_vbi_formats::rewrite(input, rewriter, &mut output)
        .map_err(|error| Failure::converting(&from, &to, error))?;
    messages.notices(&from, &notices);
    check_strict(args.strict, &from, &notices)?;
    output.commit(messages)?;
    messages.summary(format_args!("{from} -> {to}: {verb} the VBI of {}", count(info.frames(), "frame")));
    Ok(())
}
