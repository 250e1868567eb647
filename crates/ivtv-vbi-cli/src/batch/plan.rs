//! Decides, before anything is read or written, which file goes where and which are finished.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;

use super::names::{self, Naming};
use super::search::{self, FoundFile};
use super::{Batch, Destination, marker};
use crate::extensions;
use crate::failure::Outcome;
use crate::files::{FileId, FileRole, FileRoles, Guard, folder_of, is_standard_stream, remove_if_leftover};

/// Stands for a path, in less memory.
type Key = u64;

pub(super) struct BatchPlan<'a> {
    pub batch: &'a Batch<'a>,
    pub work: Vec<FoundFile>,
    /// The inputs whose outputs exist, in a resumed run.
    pub skipped: Vec<Box<Path>>,
    /// The files that were found where an earlier run would have written.
    pub set_aside: Vec<Box<Path>>,
    /// How many files `--force` has replaced so far.
    pub replaced: AtomicU64,
    pub roles: FileRoles,
    /// What each argument is called in the output folder.
    mirror: Vec<PathBuf>,
    outputs: HashSet<Key>,
    /// For a plain output, the files that have its name with a track or a language.
    tagged: HashMap<Key, Vec<PathBuf>>,
    hasher: RandomState,
}

impl<'a> BatchPlan<'a> {
    pub(super) fn new(batch: &'a Batch<'a>) -> Outcome<Self> {
        let mut files = search::find(batch.inputs, &batch.search_for)?;
        let mirror = if let Destination::Folder(folder) = batch.place {
            names::mirror(batch.inputs, folder)
        } else {
            Vec::new()
        };
        let (work, skipped, set_aside, replaced, roles, outputs, tagged, hasher) = Default::default();
        let mut plan = Self { batch, work, skipped, set_aside, replaced, roles, mirror, outputs, tagged, hasher };

        plan.roles.extend(files.iter().filter_map(|file| Some((file.id?, FileRole::SetAside))));
        plan.drop_output_folder(&mut files);
        plan.assign_outputs(&mut files);
        plan.roles.extend(files.iter().filter_map(|file| Some((file.id?, FileRole::Input))));
        Ok(Self { work: files, ..plan })
    }

    /// Clears away what killed runs have left, unless this is a dry run, and drops the files that are to be skipped.
    pub(super) fn without_finished(mut self) -> Self {
        let mut files = std::mem::take(&mut self.work);
        if self.batch.skip_existing || self.batch.dry_run || !matches!(self.batch.place, Destination::File(_)) {
            self.tagged = self.visit_output_folders(&files);
            let finished = files.extract_if(.., |file| self.batch.skip_existing && self.is_finished(file));
            self.skipped = finished.map(|file| file.path).collect();
        }
        Self { work: files, ..self }
    }

    /// The rules for the outputs of one input.
    pub(super) fn guard(&self) -> Guard<'_> {
        let guard =
            Guard::new(self.batch.force || matches!(self.batch.place, Destination::OverInput)).among(&self.roles);
        if let Destination::File(_) = self.batch.place { guard } else { guard.in_batch(self.batch.pid) }
    }

    /// The files that are called `plain`, but for a track or a language.
    pub(super) fn tagged_outputs(&self, plain: &Path) -> &[PathBuf] {
        self.tagged.get(&self.key(plain)).map_or(&[], Vec::as_slice)
    }

    /// Whether there is a file at `output`. An input is no finished output, whatever its name.
    pub(super) fn is_written(&self, output: &Path) -> bool {
        FileId::of_output(output).is_some_and(|id| self.roles.get(&id) != Some(&FileRole::Input))
    }

    /// The output for `file`, without any track or language in its name.
    pub(super) fn output(&self, file: &FoundFile) -> PathBuf {
        let naming = self.batch.naming;
        match self.batch.place {
            Destination::File(path) if matches!(naming, Naming::Tracks(_)) => naming.plain(path.into()),
            Destination::File(path) => path.into(),
            Destination::OverInput => file.path.to_path_buf(),
            Destination::Beside => naming.plain(file.path.to_path_buf()),
            Destination::Folder(folder) => {
                let below = file.path.strip_prefix(&self.batch.inputs[file.argument]).unwrap_or(Path::new(""));
                naming.plain(folder.iter().chain(&self.mirror[file.argument]).chain(below).collect())
            }
        }
    }

    /// Whether `path` is the plain output of any input.
    pub(super) fn is_assigned(&self, path: &Path) -> bool {
        self.outputs.contains(&self.key(path))
    }

    fn key(&self, output: &Path) -> Key {
        // Next to the inputs, one file can be reached by several paths.
        let real = match self.batch.place {
            Destination::OverInput => output.canonicalize().ok(),
            Destination::Beside => {
                folder_of(output).canonicalize().ok().zip(output.file_name()).map(|(real, name)| real.join(name))
            }
            Destination::File(_) | Destination::Folder(_) => None,
        };
        self.hasher.hash_one(real.as_deref().unwrap_or(output))
    }

    fn was_searched_for(&self, file: &FoundFile) -> bool {
        *file.path != *self.batch.inputs[file.argument]
    }

    /// Where the output folder lies in a searched one, what an earlier run wrote there is no input.
    fn drop_output_folder(&mut self, files: &mut Vec<FoundFile>) {
        let Batch { inputs, naming, place: Destination::Folder(out_dir), .. } = self.batch else { return };
        let Ok(real_out_dir) = out_dir.canonicalize() else { return };
        let is_inside = |folder: &Path| folder.canonicalize().is_ok_and(|real| real.starts_with(&real_out_dir));
        let is_asked_for =
            |root: &Path| is_inside(root) && (inputs.len() == 1 || !names::is_output_folder(root, out_dir));
        let written = files.extract_if(.., |file| {
            self.was_searched_for(file)
                && naming.extension().is_none_or(|written| extensions::has_any(&file.path, &[written]))
                && is_inside(folder_of(&file.path))
                && !is_asked_for(&inputs[file.argument])
        });
        self.set_aside = written.map(|file| file.path).collect();
    }

    /// Of two inputs with one output, only the first gets it, even with `--force`.
    fn assign_outputs(&mut self, files: &mut Vec<FoundFile>) {
        let mut owners: HashMap<Key, usize> = HashMap::with_capacity(files.len());
        let mut is_dropped = vec![false; files.len()];
        let mut order: Vec<_> = (0..files.len()).filter(|&index| files[index].problem.is_none()).collect();
        // A `show.ts` that was found next to `show.mpg` is that one's output, if the run writes `.ts`.
        let is_own_output = |plan: &Self, file: &FoundFile| {
            plan.was_searched_for(file) && file.id.is_some() && FileId::of_output(&plan.output(file)) == file.id
        };
        // It is also what `remux --beside` wrote, and players give both the one subtitle file.
        let may_be_remuxed = |plan: &Self, file: &FoundFile| {
            matches!(plan.batch.place, Destination::Beside)
                && plan.was_searched_for(file)
                && extensions::has_any(&file.path, &["ts"])
        };
        order.sort_by_cached_key(|&index| is_own_output(self, &files[index]) || may_be_remuxed(self, &files[index]));
        for index in order {
            let output = self.output(&files[index]);
            let owner = match owners.entry(self.key(&output)) {
                Entry::Occupied(owner) => &files[*owner.get()],
                Entry::Vacant(vacant) => {
                    vacant.insert(index);
                    continue;
                }
            };
            let is_repeat = owner.id.is_some() && owner.id == files[index].id;
            is_dropped[index] = is_repeat || is_own_output(self, &files[index]) || may_be_remuxed(self, &files[index]);
            self.set_aside.extend((is_dropped[index] && !is_repeat).then(|| files[index].path.clone()));
            let (output, owner) = (output.display(), owner.path.display());
            let problem = format!("{output} is already the output for {owner}; write this one elsewhere");
            files[index].problem = Some(problem.into());
        }
        self.outputs = owners.into_keys().collect();
        let mut is_dropped = is_dropped.into_iter();
        files.retain(|_| is_dropped.next() == Some(false));
    }

    /// Lists each folder once, clears away what killed runs left, and returns the outputs that exist with a tag.
    fn visit_output_folders(&self, files: &[FoundFile]) -> HashMap<Key, Vec<PathBuf>> {
        let (mut visited, mut tagged) = (HashSet::new(), HashMap::<_, Vec<_>>::new());
        for output in files.iter().map(|file| self.output(file)).filter(|output| !is_standard_stream(output)) {
            // Through a link, the temporary file lies next to the real one.
            let real = output.is_symlink().then(|| output.canonicalize().ok()).flatten();
            for output in std::iter::once(&output).chain(&real) {
                let folder = folder_of(output);
                if !visited.insert(self.hasher.hash_one(folder)) {
                    continue;
                }
                for name in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name()) {
                    if !self.batch.dry_run {
                        remove_if_leftover(folder, &name);
                    }
                    let path = output.with_file_name(name);
                    let plain =
                        self.batch.naming.untagged(&path).filter(|_| path.is_file() && !self.is_assigned(&path));
                    if let Some(plain) = plain {
                        tagged.entry(self.key(&plain)).or_default().push(path);
                    }
                }
            }
        }
        tagged.values_mut().for_each(|paths| paths.sort());
        tagged
    }

    fn is_finished(&self, file: &FoundFile) -> bool {
        let output = self.output(file);
        let has_tagged = || !self.tagged_outputs(&output).is_empty();
        file.problem.is_none()
            && match self.batch.naming {
                Naming::Same | Naming::Extension(_) => self.is_written(&output),
                Naming::Language(_) => self.is_written(&output) || has_tagged(),
                Naming::Tracks(_) => has_tagged() && !marker::path(&output).exists(),
            }
    }
}
