//! How much memory this process may use.

use std::fs;
use std::path::Path;

/// Assumed on systems without Linux's `/proc`.
const ASSUMED_BYTES: u64 = 8 << 30;

/// The machine's memory, or the tightest control group limit if that is lower.
pub fn memory_capacity_bytes() -> usize {
    usize::try_from(capacity(|path| fs::read_to_string(path).ok())).unwrap_or(usize::MAX)
}

fn capacity(read: impl Fn(&Path) -> Option<String>) -> u64 {
    let machine = read(Path::new("/proc/meminfo")).and_then(|table| {
        let total = table.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
        Some(total.trim_end_matches("kB").trim().parse::<u64>().ok()? * 1024)
    });
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    groups.lines().filter_map(|line| group_limit(line, &read)).fold(machine.unwrap_or(ASSUMED_BYTES), u64::min)
}

/// The limit of the group on one `hierarchy:controllers:path` line. Its ancestors' limits bind it too.
fn group_limit(line: &str, read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
    let (mount, file) = match controllers {
        "" => ("/sys/fs/cgroup", "memory.max"),
        "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
        _ => return None,
    };
    let limit = |group| read(&Path::new(mount).join(group).join(file))?.trim().parse().ok();
    Path::new(group).ancestors().filter_map(limit).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn capacity_with(files: &[(&str, &str)]) -> u64 {
        capacity(|path| files.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned()))
    }

    #[test]
    fn the_tightest_limit_wins() {
        let machine = ("/proc/meminfo", "MemTotal:     1000 kB\nMemFree: 1 kB\n");
        assert_eq!(capacity_with(&[]), ASSUMED_BYTES);
        assert_eq!(capacity_with(&[machine]), 1_024_000);

        let (own, parent) = (("/sys/fs/cgroup/a/b/memory.max", "max\n"), ("/sys/fs/cgroup/a/memory.max", "5000\n"));
        assert_eq!(capacity_with(&[machine, ("/proc/self/cgroup", "0::/a/b\n"), own, parent]), 5000);

        let container = ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n");
        assert_eq!(capacity_with(&[machine, ("/proc/self/cgroup", "1:cpu:/\n4:memory:/x\n"), container]), 7000);
    }
}
