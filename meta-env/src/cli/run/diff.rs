//! Unified diffs that `patch -p0` and `git apply -p0` apply.
//!
//! Both tools work on bytes, and know no line end but the byte 10. So the hunks are made from the bytes of the file, with
//! its byte-order mark and its carriage returns. Where people cannot read those, as in UTF-16 or EBCDIC, the same change
//! stands before them as a comment in UTF-8.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use similar::udiff::UnifiedHunkHeader;
use similar::{Algorithm, DiffTag};

const CONTEXT_LINES: usize = 3;
/// After this long the comparison settles for more changed lines than there need be.
const COMPARISON_TIME: Duration = Duration::from_secs(5);

/// The change of the file at `path` from `old` to `new`. Empty if there is none.
pub(super) fn unified(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let [old, new]: [Vec<&[u8]>; 2] = [old, new].map(|bytes| bytes.split_inclusive(|&byte| byte == b'\n').collect());
    let deadline = Some(Instant::now() + COMPARISON_TIME);
    let hunks = similar::group_diff_ops(
        similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline),
        CONTEXT_LINES,
    );
    if hunks.is_empty() {
        return Vec::new();
    }
    let name = header_name(&from_current_folder(path));
    let mut diff = format!("--- {name}\n+++ {name}\n").into_bytes();
    for hunk in hunks {
        diff.extend(format!("{}\n", UnifiedHunkHeader::new(&hunk)).bytes());
        for (tag, from, to) in hunk.iter().map(|edit| edit.as_tag_tuple()) {
            if tag == DiffTag::Equal {
                add_lines(&mut diff, b' ', &old[from]);
            } else {
                add_lines(&mut diff, b'-', &old[from]);
                add_lines(&mut diff, b'+', &new[to]);
            }
        }
    }
    diff
}

/// A diff as lines that both tools pass over.
pub(super) fn as_comment(diff: &[u8]) -> Vec<u8> {
    diff.split_inclusive(|&byte| byte == b'\n').flat_map(|line| [b"# ", line].concat()).collect()
}

fn add_lines(diff: &mut Vec<u8>, mark: u8, lines: &[&[u8]]) {
    for line in lines {
        diff.push(mark);
        diff.extend(*line);
        if !line.ends_with(b"\n") {
            diff.extend(b"\n\\ No newline at end of file\n");
        }
    }
}

/// The tools refuse a path that is absolute, or that passes through `..` or a link. Outside the current folder there is no other.
fn from_current_folder(path: &Path) -> PathBuf {
    let below = || Some(path.canonicalize().ok()?.strip_prefix(Path::new(".").canonicalize().ok()?).ok()?.to_owned());
    below().unwrap_or_else(|| path.to_owned())
}

/// A tab ends a name with spaces. Any stranger name is quoted as in C.
fn header_name(path: &Path) -> String {
    let is_plain = |name: &&str| name.trim() == *name && !name.contains(|c: char| c.is_control() || c == '"');
    if let Some(name) = path.to_str().filter(is_plain) {
        return name.replace(std::path::MAIN_SEPARATOR, "/") + if name.contains(' ') { "\t" } else { "" };
    }
    let escape = |&byte: &u8| match byte {
        b' '..=b'~' if byte != b'"' && byte != b'\\' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", path.as_os_str().as_encoded_bytes().iter().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hunk_keeps_carriage_returns_and_marks_a_missing_line_end() {
        let diff = unified(Path::new("f"), b"a\r\nb\r\n", b"a\r\nc");
        let expected = "--- f\n+++ f\n@@ -1,2 +1,2 @@\n a\r\n-b\r\n+c\n\\ No newline at end of file\n";
        assert_eq!(String::from_utf8(diff).unwrap(), expected);
        assert_eq!(unified(Path::new("f"), b"a\n", b"a\n"), b"");
    }

    #[test]
    fn unusual_names_are_written_as_patch_reads_them() {
        assert_eq!(header_name(Path::new("a b")), "a b\t");
        assert_eq!(header_name(Path::new("a\nb")), r#""a\012b""#);
    }
}
