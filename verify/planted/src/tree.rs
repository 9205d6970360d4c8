//! The source tree, held in memory so that edits made during a run do not reach it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

#[derive(Clone)]
pub(crate) struct Tree {
    /// By path from the root.
    pub files: BTreeMap<PathBuf, Vec<u8>>,
}

impl Tree {
    /// Everything but build folders and hidden ones, of which only `.cargo` is needed.
    pub(crate) fn read(root: &Path) -> io::Result<Self> {
        let (mut files, mut folders) = (BTreeMap::new(), vec![PathBuf::new()]);
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(root.join(&folder))? {
                let entry = entry?;
                let (name, kind) = (entry.file_name(), entry.file_type()?);
                let is_hidden = name.to_string_lossy().starts_with('.') && name != ".cargo";
                if kind.is_file() {
                    files.insert(folder.join(name), fs::read(entry.path())?);
                } else if kind.is_dir() && !is_hidden && name != "target" && !entry.path().join("CACHEDIR.TAG").exists()
                {
                    folders.push(folder.join(name));
                }
            }
        }
        Ok(Self { files })
    }

    /// Makes `root` hold this tree. Only the files that differ are touched, so that Cargo rebuilds little.
    pub(crate) fn write(&self, root: &Path) -> io::Result<()> {
        fs::create_dir_all(root)?;
        let before = Self::read(root)?.files;
        for stale in before.keys().filter(|&path| !self.files.contains_key(path)) {
            fs::remove_file(root.join(stale))?;
        }
        for (path, contents) in self.files.iter().filter(|&(path, contents)| before.get(path) != Some(contents)) {
            let path = root.join(path);
            path.parent().map_or(Ok(()), fs::create_dir_all)?;
            fs::write(path, contents)?;
        }
        Ok(())
    }
}
