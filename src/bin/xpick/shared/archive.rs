//! ZIP files, and which of their members `--member` names.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use zip::ZipArchive;
use zip::read::ZipFile;
use zip::write::FullFileOptions;

use super::name::Name;
use super::patterns::Patterns;
use super::report::Failure;

pub const EXTENSIONS: [&str; 12] =
    ["zip", "docx", "docm", "xlsx", "xlsm", "pptx", "odt", "ods", "odp", "epub", "jar", "war"];
/// A message lists this many members.
const MOST_LISTED: usize = 40;

pub trait Source: Read + Seek {}

impl<T: Read + Seek> Source for T {}

pub struct Archive {
    pub zip: ZipArchive<Box<dyn Source>>,
    names: Vec<String>,
    name: Name,
}

pub fn is_zip(head: &[u8]) -> bool {
    matches!(head, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
}

/// The header for new content of `member`. Its `options` alone lack the name's own bytes, the
/// comment, and the extra fields, which hold the owner and the exact time.
pub fn header_like<'m>(
    member: &'m ZipFile<'_, impl Read>,
) -> Result<FullFileOptions<'static, 'm>, Failure> {
    /// The writer makes this field itself, from the new sizes.
    const ZIP64_SIZES: u16 = 1;
    let options = member.options().into_full_options().name(member.name_raw());
    let mut header = options.with_file_comment(member.comment());
    let fields = member.extra_data().unwrap_or_default();
    let mut rest = &fields[..];
    while let [id_low, id_high, low, high, after @ ..] = rest
        && let Some((data, next)) = after.split_at_checked(u16::from_le_bytes([*low, *high]).into())
    {
        match u16::from_le_bytes([*id_low, *id_high]) {
            ZIP64_SIZES => {}
            id => header.add_extra_field(id, data, false)?,
        }
        rest = next;
    }
    Ok(header)
}

impl From<zip::result::ZipError> for Failure {
    fn from(error: zip::result::ZipError) -> Self {
        Self::Other(format!("in the ZIP file: {error}"))
    }
}

impl Archive {
    /// `bytes` is all of the input. A ZIP file is read from its end, so a pipe must be taken whole.
    pub fn open(file: Option<&Path>, name: Name, bytes: &mut dyn Read) -> Result<Self, Failure> {
        let source: Box<dyn Source> = match file {
            Some(path) => Box::new(BufReader::new(File::open(path)?)),
            None => {
                let mut spooled = tempfile::spooled_tempfile(16 << 20);
                io::copy(bytes, &mut spooled)?;
                Box::new(spooled)
            }
        };
        let zip = ZipArchive::new(source)?;
        let names =
            zip.file_names().map(|name| name.map(String::from)).collect::<Result<_, _>>()?;
        Ok(Self { zip, names, name })
    }

    pub fn name_of(&self, index: usize) -> Name {
        self.name.with_member(&self.names[index])
    }

    /// The indices of the members that match. A pattern that is a member's name means only that one.
    pub fn matching(&self, given: &[String]) -> Result<Vec<usize>, Failure> {
        let (exact, globs): (Vec<_>, Vec<_>) =
            given.iter().cloned().partition(|name| self.names.contains(name));
        let patterns = Patterns::new(&globs, &[])?;
        let is_wanted = |name: &String| {
            exact.contains(name)
                || !name.ends_with('/') && patterns.admit(Path::new(""), name.as_ref())
        };
        let found: Vec<_> =
            (0..self.names.len()).filter(|&index| is_wanted(&self.names[index])).collect();
        match (found.is_empty(), given.is_empty()) {
            (false, _) => Ok(found),
            (_, true) => Err(format!(
                "this is a ZIP file, so say with --member what to read{}",
                self.listing()
            )
            .into()),
            _ => Err(format!("no member matches {}{}", given.join(" or "), self.listing()).into()),
        }
    }

    /// Those of `given` that ask for members, and match none.
    pub fn unmatched<'g>(&self, given: &'g [String]) -> Vec<&'g String> {
        let is_unmatched = |pattern: &&String| {
            !pattern.starts_with('!') && self.matching(std::slice::from_ref(pattern)).is_err()
        };
        given.iter().filter(is_unmatched).collect()
    }

    pub fn listing(&self) -> String {
        let endings = [".xml", ".rels", ".xhtml", ".opf", ".ncx", ".svg", ".rdf", ".xsd", ".kml"];
        let is_xml = |name: &&String| {
            endings.iter().any(|ending| name.to_ascii_lowercase().ends_with(ending))
        };
        let members: Vec<_> = self.names.iter().filter(is_xml).collect();
        let lines: String =
            members.iter().take(MOST_LISTED).map(|name| format!("\n  {name}")).collect();
        match members.len() {
            0 => "; no member is named like an XML file".into(),
            1..=MOST_LISTED => format!("; its XML members are:{lines}"),
            count => format!("; its XML members are:{lines}\n  and {} more", count - MOST_LISTED),
        }
    }
}
