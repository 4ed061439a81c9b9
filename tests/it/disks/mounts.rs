//! File systems of a test's own, in a mount namespace that ends with the test.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::Outcome;

const INSIDE: &str = "GANGLINE_TEST_NAMESPACE";

/// Runs the calling test again under `unshare`, and only there calls `test`. However that process
/// ends, the kernel releases its mounts and their loop devices.
pub fn in_own_namespace(options: &[&str], test: impl FnOnce()) {
    if std::env::var_os(INSIDE).is_some() {
        return test();
    }
    let name = std::thread::current().name().unwrap().to_owned();
    let mut again = Command::new("unshare");
    again.arg("--mount").args(options).arg(std::env::current_exe().unwrap()).env(INSIDE, "1");
    again.args([&name, "--exact", "--ignored", "--nocapture"]);
    print!("{}", Outcome::from(again.output().unwrap()).exits(0).says("1 passed").stdout);
}

#[track_caller]
fn run(command: &mut Command) {
    Outcome::from(command.output().unwrap()).exits(0);
}

fn unmount(at: &Path) {
    let _ = Command::new("umount").arg("--lazy").arg(at).output();
}

/// An ext4 image, mounted over the folder whose files it was made from.
pub struct Image {
    at: PathBuf,
    /// Holds the image's file, in memory.
    store: (SmallDisk, tempfile::TempDir),
    pub cuts: usize,
}

impl Image {
    pub fn over(folder: &Path) -> Self {
        let store = tempfile::tempdir().unwrap();
        let store = (SmallDisk::of_size(store.path(), "128m"), store);
        let image = Self { at: folder.to_owned(), store, cuts: 0 };
        let mut make = Command::new("mkfs.ext4");
        make.args(["-q", "-b", "4096", "-E", "lazy_itable_init=0,lazy_journal_init=0", "-d"]);
        run(make.arg(folder).arg(image.file(0)).arg("40M"));
        image.mount();
        image
    }

    fn file(&self, cuts: usize) -> PathBuf {
        self.store.1.path().join(cuts.to_string())
    }

    /// Without the timer and the guesswork by which ext4 saves what nobody has synced.
    fn mount(&self) {
        let options = ["-o", "loop,commit=600,noauto_da_alloc"];
        run(Command::new("mount").args(options).arg(self.file(self.cuts)).arg(&self.at));
    }

    /// Keeps what has reached the device, which is all that outlasts a power cut.
    pub fn keep_what_is_on_disk(&self) {
        let (now, next) = (self.file(self.cuts), self.file(self.cuts + 1));
        // The kernel may write back during a copy, which would then be of no one moment.
        loop {
            run(Command::new("cp").arg("--sparse=always").args([&now, &next]));
            if Command::new("cmp").arg("-s").args([&now, &next]).status().unwrap().success() {
                return;
            }
        }
    }

    /// Mounts what was kept. Lock files are dated before the boot, as they would be.
    pub fn reboot(&mut self) {
        unmount(&self.at);
        std::fs::remove_file(self.file(self.cuts)).unwrap();
        self.cuts += 1;
        self.mount();
        let dated = ["-name", "*.lock", "-exec", "touch", "-d", "2000-01-01", "{}", "+"];
        run(Command::new("find").arg(&self.at).args(dated));
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        unmount(&self.at);
    }
}

/// A few megabytes of memory, mounted over the folder whose files it holds.
pub struct SmallDisk(PathBuf);

impl SmallDisk {
    pub fn over(folder: &Path) -> Self {
        Self::of_size(folder, "12m")
    }

    fn of_size(folder: &Path, size: &str) -> Self {
        std::fs::create_dir_all(folder).unwrap();
        // The shell stays in the folder that the mount hides.
        let script = r#"mount -t tmpfs -o size="$1" tmpfs "$0" && cp -a . "$0""#;
        run(Command::new("sh").args(["-c", script]).arg(folder).arg(size).current_dir(folder));
        Self(folder.to_owned())
    }

    pub fn fill(&self, pages_left: u64) {
        let mut filler = File::create(self.0.join("filler")).unwrap();
        let chunk = vec![0; 1 << 20];
        while filler.write_all(&chunk).is_ok() {}
        filler.set_len(filler.metadata().unwrap().len() - pages_left * 4096).unwrap();
    }

    pub fn free(&self) {
        let _ = std::fs::remove_file(self.0.join("filler"));
    }
}

impl Drop for SmallDisk {
    fn drop(&mut self) {
        unmount(&self.0);
    }
}
