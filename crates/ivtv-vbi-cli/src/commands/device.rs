//! What `probe`, `capture` and `play` share.

use std::path::Path;

use ivtv_vbi::{Position, Service};
use ivtv_vbi_v4l2::{Device, Error, Hint, Request, ServiceLines};

use crate::failure::Failure;
use crate::table::ranges;
use crate::values::System;

pub(super) fn request(services: &[Service]) -> Request {
    if services.is_empty() { Request::all() } else { Request::services(services) }
}

pub(super) fn switch(device: &mut Device, system: Option<System>) -> Result<(), Error> {
    match system {
        Some(System { standard: Some(standard), .. }) => device.set_standard(standard),
        Some(System { lines, .. }) => device.set_line_system(lines),
        None => Ok(()),
    }
}

pub(super) fn lines_of(lines: &ServiceLines, service: Service) -> String {
    ranges(&Position::all().filter(|&position| lines.contains(position, service)).collect::<Vec<_>>())
}

/// The error with its way out, in the words of the command line.
pub(super) fn explain(error: &Error) -> String {
    let way_out = match error.hint() {
        Some(Hint::OtherDevice) => "`ivtv-vbi probe` lists the nodes",
        Some(Hint::OtherInput) => {
            "choose another with capture's --input or with v4l2-ctl (`ivtv-vbi probe -d` lists the inputs)"
        }
        Some(Hint::OtherServicesOrStandard) => "ask for that, or change the standard with --system",
        Some(Hint::AnyIoMethod) => "leave out --io to use what it has",
        Some(Hint::MuxInSoftware) => "leave out --driver-embed to have it done here",
        Some(Hint::FindEncoder) => "leave out --video to have the right node found",
        _ => return error.to_string(),
    };
    format!("{error}; {way_out}")
}

pub(super) fn failure_of(path: &Path) -> impl Fn(Error) -> Failure + Copy {
    move |error| Failure::about(path.display(), explain(&error))
}
