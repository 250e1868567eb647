//! Tells of the pages that a store leaves out.

use ivtv_vbi_services::teletext::{Page, PageStore};

use crate::report::{Notices, Severity, count};

const LISTED_PAGES: usize = 8;

/// The pages of `store`. What it has left out is counted in `notices`.
pub(crate) fn finish_pages(store: PageStore, notices: &mut Notices) -> Vec<Page> {
    let (pages, omissions) = store.finish_with_omissions();
    if let data_pages @ [_, ..] = omissions.data_pages() {
        let mut listed: Vec<_> = data_pages.iter().take(LISTED_PAGES).map(ToString::to_string).collect();
        listed.extend((data_pages.len() > LISTED_PAGES).then(|| "...".into()));
        let pages = count(data_pages.len() as u64, "page");
        let message = format_args!("left out {pages} with data or nothing in place of text: {}", listed.join(", "));
        notices.add(Severity::Note, "data-pages", None, message);
    }
    if let surplus @ 1.. = omissions.surplus_subpages() as u64 {
        let message = format_args!("left out {} past the limit of 20000; split the input", count(surplus, "subpage"));
        notices.add(Severity::Warning, "surplus-subpages", None, message);
    }
    pages
}
