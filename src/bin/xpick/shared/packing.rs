//! gzip, bzip2, xz and zstd, told apart by their first bytes.

use std::io::{self, BufRead, BufReader, Read, Write};

/// What a header may make the xz decoder allocate. The strongest preset needs 65 MiB.
const XZ_MEMORY: u64 = 256 << 20;

pub const EXTENSIONS: [&str; 4] = ["gz", "bz2", "xz", "zst"];

#[derive(Clone, PartialEq)]
pub enum Packing {
    None,
    /// With its header, once that has been read.
    Gzip(Option<flate2::GzHeader>),
    Bzip2,
    Xz,
    Zstd,
}

type Source = BufReader<Box<dyn Read>>;

/// The decoder of one stream.
enum Stream {
    Gzip(Box<flate2::bufread::GzDecoder<Source>>),
    Bzip2(bzip2::bufread::BzDecoder<Source>),
    Xz(liblzma::bufread::XzDecoder<Source>),
    Zstd(zstd::Decoder<'static, Source>),
}

/// Any number of streams, with zeros between or after them as tape and block devices leave them.
struct Unpacker(Packing, Option<Stream>);

pub enum Packer<W: Write> {
    None(W),
    Gzip(flate2::write::GzEncoder<W>),
    Bzip2(bzip2::write::BzEncoder<W>),
    Xz(liblzma::write::XzEncoder<W>),
    Zstd(zstd::Encoder<'static, W>),
}

impl Packing {
    pub fn of(head: &[u8]) -> Self {
        match head {
            [0x1F, 0x8B, ..] => Self::Gzip(None),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            [0xFD, b'7', b'z', b'X', ..] => Self::Xz,
            // The second is a frame to skip, with which pzstd starts.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Self::Zstd,
            _ => Self::None,
        }
    }

    fn stream(&self, source: Source) -> io::Result<Stream> {
        Ok(match self {
            Self::Gzip(_) | Self::None => {
                Stream::Gzip(Box::new(flate2::bufread::GzDecoder::new(source)))
            }
            Self::Bzip2 => Stream::Bzip2(bzip2::bufread::BzDecoder::new(source)),
            Self::Xz => {
                let state = liblzma::stream::Stream::new_stream_decoder(XZ_MEMORY, 0)?;
                Stream::Xz(liblzma::bufread::XzDecoder::new_stream(source, state))
            }
            Self::Zstd => Stream::Zstd(zstd::Decoder::with_buffer(source)?.single_frame()),
        })
    }

    pub fn unpack(&mut self, packed: Box<dyn Read>) -> io::Result<Box<dyn Read>> {
        if *self == Self::None {
            return Ok(packed);
        }
        let first = self.stream(BufReader::with_capacity(1 << 16, packed))?;
        if let Stream::Gzip(gzip) = &first {
            *self = Self::Gzip(gzip.header().cloned());
        }
        Ok(Box::new(Unpacker(self.clone(), Some(first))))
    }

    pub fn pack<W: Write>(&self, out: W) -> io::Result<Packer<W>> {
        Ok(match self {
            Self::None => Packer::None(out),
            Self::Gzip(header) => {
                Packer::Gzip(gzip_like(header.as_ref()).write(out, Default::default()))
            }
            Self::Bzip2 => {
                Packer::Bzip2(bzip2::write::BzEncoder::new(out, bzip2::Compression::best()))
            }
            Self::Xz => Packer::Xz(liblzma::write::XzEncoder::new(out, 6)),
            Self::Zstd => {
                let mut encoder = zstd::Encoder::new(out, 0)?;
                encoder.include_checksum(true)?;
                Packer::Zstd(encoder)
            }
        })
    }
}

/// The extra field is left out, since formats such as BGZF hold offsets into the old data there.
fn gzip_like(header: Option<&flate2::GzHeader>) -> flate2::GzBuilder {
    let mut builder = flate2::GzBuilder::new();
    let Some(header) = header else { return builder };
    if let Some(name) = header.filename() {
        builder = builder.filename(name);
    }
    if let Some(comment) = header.comment() {
        builder = builder.comment(comment);
    }
    builder.mtime(header.mtime()).operating_system(header.operating_system())
}

impl Read for Unpacker {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = match &mut self.1 {
                None => return Ok(0),
                Some(Stream::Gzip(stream)) => stream.read(buffer),
                Some(Stream::Bzip2(stream)) => stream.read(buffer),
                Some(Stream::Xz(stream)) => stream.read(buffer),
                Some(Stream::Zstd(stream)) => stream.read(buffer),
            };
            let count = read
                .map_err(|error| io::Error::new(error.kind(), format!("cannot unpack: {error}")))?;
            let Some(ended) = self.1.take_if(|_| count == 0 && !buffer.is_empty()) else {
                return Ok(count);
            };
            let mut source = match ended {
                Stream::Gzip(stream) => stream.into_inner(),
                Stream::Bzip2(stream) => stream.into_inner(),
                Stream::Xz(stream) => stream.into_inner(),
                Stream::Zstd(stream) => stream.finish(),
            };
            while let zeros @ 1.. = source.fill_buf()?.iter().take_while(|&&byte| byte == 0).count()
            {
                source.consume(zeros);
            }
            if !source.fill_buf()?.is_empty() {
                self.1 = Some(self.0.stream(source)?);
            }
        }
    }
}

impl<W: Write> Packer<W> {
    pub fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::None(out) => out,
            Self::Gzip(out) => out,
            Self::Bzip2(out) => out,
            Self::Xz(out) => out,
            Self::Zstd(out) => out,
        }
    }

    pub fn finish(self) -> io::Result<W> {
        match self {
            Self::None(out) => Ok(out),
            Self::Gzip(out) => out.finish(),
            Self::Bzip2(out) => out.finish(),
            Self::Xz(out) => out.finish(),
            Self::Zstd(out) => out.finish(),
        }
    }
}
