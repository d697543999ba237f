//! CIFF and PISA, against bytes laid out from the formats' definitions.
#![cfg(feature = "interchange")]

use std::io::{self, Read};

use postpack::interchange::*;
use postpack::{Error, Result};

type Collection = (Vec<TermPostings>, Vec<Document>);

fn sample() -> Collection {
    let lists = vec![
        TermPostings::new("ox", vec![0, 2], vec![1, 200]),
        TermPostings::new("ant", vec![1], vec![3]),
    ];
    (lists, vec![Document::new("a", 1), Document::new("", 3), Document::new("é", 200)])
}

fn framed(messages: &[&[u8]]) -> Vec<u8> {
    messages.iter().flat_map(|message| [&[message.len() as u8], *message].concat()).collect()
}

/// Version 1, 2 lists of 2, 3 docs of 3, 204 words, 68.0 on average.
const HEADER: &[u8] =
    b"\x08\x01\x10\x02\x18\x03\x20\x02\x28\x03\x30\xcc\x01\x39\0\0\0\0\0\0\x51\x40";
const OX: &[u8] = b"\x0a\x02ox\x10\x02\x18\xc9\x01\x22\x02\x10\x01\x22\x05\x08\x02\x10\xc8\x01";
const ANT: &[u8] = b"\x0a\x03ant\x10\x01\x18\x03\x22\x04\x08\x01\x10\x03";
const DOCS: [&[u8]; 3] =
    [b"\x12\x01a\x18\x01", b"\x08\x01\x18\x03", b"\x08\x02\x12\x02\xc3\xa9\x18\xc8\x01"];

fn ciff_with(second_list: &[u8]) -> Vec<u8> {
    framed(&[HEADER, OX, second_list, DOCS[0], DOCS[1], DOCS[2]])
}

fn drain<T>(mut read: impl FnMut() -> Result<Option<T>>) -> Result<Vec<T>> {
    std::iter::from_fn(|| read().transpose()).collect()
}

fn read_ciff(input: Input<impl Read>) -> Result<Collection> {
    let mut reader = CiffReader::new(input)?;
    Ok((drain(|| reader.read_list())?, drain(|| reader.read_document())?))
}

fn numbers(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn pisa() -> PisaFiles<Vec<u8>> {
    PisaFiles {
        docs: numbers(&[1, 3, 2, 0, 2, 1, 1]),
        freqs: numbers(&[2, 1, 200, 1, 3]),
        sizes: numbers(&[3, 1, 3, 200]),
        terms: "ox\nant\n".into(),
        documents: "a\n\né\n".into(),
    }
}

fn read_pisa(files: &PisaFiles<Vec<u8>>) -> Result<Collection> {
    let mut reader = PisaReader::new(Input::from_bytes(&files.docs))?
        .with_freqs(Input::from_bytes(&files.freqs))
        .with_terms(Input::from_bytes(&files.terms))
        .with_documents(Input::from_bytes(&files.documents))
        .with_sizes(Input::from_bytes(&files.sizes))?;
    Ok((drain(|| reader.read_list())?, drain(|| reader.read_document())?))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[test]
fn ciff_is_read_and_written_byte_for_byte() -> Result<()> {
    let (lists, documents) = sample();
    let mut writer = CiffWriter::new(Vec::new(), &CiffHeader::new(2, 3, 204))?;
    lists.iter().try_for_each(|list| writer.write_list(list))?;
    documents.iter().try_for_each(|document| writer.write_document(document))?;
    let file = writer.finish()?;
    assert_eq!(file, ciff_with(ANT));
    assert_eq!(read_ciff(Input::from_bytes(&file))?, sample());

    let mut reader = CiffReader::new(Input::from_bytes(&file))?;
    assert_eq!(reader.header(), &CiffHeader::new(2, 3, 204));
    assert_eq!(drain(|| reader.read_document())?, documents);
    Ok(())
}

#[test]
fn ciff_is_read_from_a_stream_that_stutters() -> Result<()> {
    struct Stutter<'a>(&'a [u8], bool);
    impl Read for Stutter<'_> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.1 = !self.1;
            if self.1 { Err(io::ErrorKind::Interrupted.into()) } else { self.0.read(&mut out[..1]) }
        }
    }
    assert_eq!(read_ciff(Input::stream(Stutter(&ciff_with(ANT), false)))?, sample());
    Ok(())
}

#[test]
fn a_missing_file_is_named() {
    assert_refused(Input::open("missing.ciff"), "missing.ciff");
}

#[test]
fn a_ciff_file_cut_anywhere_or_overlong_is_refused() {
    let file = ciff_with(ANT);
    for cut in (0..file.len()).map(|len| &file[..len]).chain([&[&file[..], &[0]].concat()[..]]) {
        for input in [Input::from_bytes(cut), Input::stream(cut)] {
            assert!(matches!(read_ciff(input), Err(Error::InvalidForeignFile { .. })));
        }
    }
}

#[test]
fn a_bad_ciff_list_is_named() {
    for (postings, expected) in [
        (&b"\x10\x02\x22\x04\x08\x02\x10\x01\x22\x04\x08\x01\x10\x01"[..], "reaches doc 3"),
        (b"\x10\x02\x22\x04\x08\x02\x10\x01\x22\x02\x10\x01", "has doc 2 after doc 2"),
        (b"\x10\x01\x22\x02\x08\x02", "has a frequency of 0 in doc 2"),
        (b"\x10\x05\x22\x02\x10\x01", "claims 5 docs, but has 1"),
        (b"\x10\x01\x22\x08\x08\xff\xff\xff\xff\x0f\x10\x01", "has a negative gap"),
    ] {
        let file = ciff_with(&[b"\x0a\x03ant", postings].concat());
        assert_refused(read_ciff(Input::from_bytes(&file)), &format!("term \"ant\" {expected}"));
    }
}

#[test]
fn a_bad_ciff_header_or_document_is_named() {
    let read = |messages: &[&[u8]]| read_ciff(Input::from_bytes(&framed(messages)));
    assert_refused(read(&[b"\x08\x02"]), "version is 2");
    assert_refused(read(&[b"\x08\x01\x18\xff\xff\xff\xff\x0f"]), "num_docs is negative");
    assert_refused(read(&[b"\x08\x01\x18\xff\xff\xff\xff\x07"]), "2147483647 documents, but only");
    assert_refused(read(&[HEADER, OX, ANT, DOCS[0], DOCS[2]]), "has id 2 where id 1 is due");
}

#[test]
fn a_length_that_the_file_cannot_hold_is_refused_without_reading_on() {
    // These inputs never end, so only their declared size can stop the readers.
    let ciff = b"\xff\xff\xff\xff\xff\x01".chain(io::repeat(0));
    assert_refused(read_ciff(Input::sized(ciff, 100)), "but only 94 are left");
    let docs = numbers(&[1, 3, u32::MAX]);
    let mut reader = PisaReader::new(Input::sized(docs.chain(io::repeat(0)), 100)).unwrap();
    assert_refused(reader.read_list(), "claims 4294967295 numbers, but only 88 bytes");

    let mut reader = PisaReader::new(Input::stream(&docs[..])).unwrap();
    assert_refused(reader.read_list(), "but only 0 bytes");
    assert_refused(read_ciff(Input::stream(&[0xff; 20][..])), "more bytes than any file");
}

#[test]
fn the_ciff_writer_refuses_what_the_format_cannot_hold_and_goes_on() -> Result<()> {
    assert_refused(CiffWriter::new(Vec::new(), &CiffHeader::new(0, 1 << 31, 0)), "above the limit");
    let (lists, documents) = sample();
    let mut writer = CiffWriter::new(Vec::new(), &CiffHeader::new(2, 3, 204))?;
    assert_refused(writer.write_document(&documents[0]), "2 lists are due");
    assert_refused(writer.write_list(&TermPostings::new([0xff], vec![], vec![])), "not UTF-8");
    assert_refused(writer.write_list(&TermPostings::new("x", vec![3], vec![])), "reaches doc 3");
    assert_refused(writer.write_list(&TermPostings::new("x", vec![1], vec![1 << 31])), "limit");
    lists.iter().try_for_each(|list| writer.write_list(list))?;
    assert_refused(writer.write_list(&lists[0]), "more lists");
    documents.iter().try_for_each(|document| writer.write_document(document))?;
    assert_refused(writer.write_document(&documents[0]), "more documents");
    assert_eq!(writer.finish()?, ciff_with(ANT));
    assert_refused(CiffWriter::new(Vec::new(), &CiffHeader::new(0, 1, 0))?.finish(), "still due");
    Ok(())
}

#[test]
fn pisa_is_read_and_written_byte_for_byte() -> Result<()> {
    let (lists, documents) = sample();
    let mut writer = PisaWriter::new(PisaFiles::<Vec<u8>>::default(), 3)?;
    assert_refused(writer.write_list(&TermPostings::new("a\nb", vec![], vec![])), "line end");
    assert_refused(writer.write_list(&TermPostings::new("a", vec![1, 1], vec![])), "after doc 1");
    assert_refused(writer.write_document(&Document::new("\u{feff}a", 1)), "byte-order mark");
    lists.iter().try_for_each(|list| writer.write_list(list))?;
    documents.iter().try_for_each(|document| writer.write_document(document))?;
    assert_refused(writer.write_document(&documents[0]), "more documents than 3");
    assert_eq!(writer.finish()?, pisa());
    assert_eq!(read_pisa(&pisa())?, sample());
    assert_refused(PisaWriter::new(PisaFiles::<Vec<u8>>::default(), 1)?.finish(), "fewer");
    Ok(())
}

#[test]
fn pisa_needs_only_its_docs() -> Result<()> {
    let docs = pisa().docs;
    let mut reader = PisaReader::new(Input::from_bytes(&docs))?;
    let expected =
        [TermPostings::new("0", vec![0, 2], vec![]), TermPostings::new("1", vec![1], vec![])];
    assert_eq!(drain(|| reader.read_list())?, expected);
    assert_eq!(reader.read_document()?, None);
    Ok(())
}

#[test]
fn pisa_text_files_may_come_from_an_editor() -> Result<()> {
    for terms in ["\u{feff}ox\r\nant\r\n", "ox\rant", "ox\nant\n\n \n"] {
        assert_eq!(read_pisa(&PisaFiles { terms: terms.into(), ..pisa() })?, sample());
    }
    Ok(())
}

#[test]
fn pisa_files_that_disagree_are_named() {
    let docs = |values| PisaFiles { docs: numbers(values), ..pisa() };
    let freqs = |values| PisaFiles { freqs: numbers(values), ..pisa() };
    let sizes = |values| PisaFiles { sizes: numbers(values), ..pisa() };
    for (files, expected) in [
        (docs(&[2, 3, 3]), "starts with a sequence of 2"),
        (docs(&[1, 3, 2, 2, 0]), "term \"ox\" has doc 0 after doc 2"),
        (docs(&[1, 3, 2, 0, 3]), "term \"ox\" reaches doc 3"),
        (freqs(&[0, 1, 3]), "has 2 docs but 0 frequencies"),
        (freqs(&[2, 1, 200]), ".freqs ends before the list of term \"ant\""),
        (freqs(&[2, 1, 200, 1, 3, 0]), ".freqs goes on"),
        (sizes(&[2, 1, 3]), ".sizes claims 2 documents, and .docs 3"),
        (sizes(&[3, 1, 3]), "claims 3 numbers, but only 8 bytes"),
        (PisaFiles { terms: "ox\n".into(), ..pisa() }, ".terms ends after line 1"),
        (PisaFiles { documents: "a\nb\nc\nd".into(), ..pisa() }, ".documents goes on after line 3"),
    ] {
        assert_refused(read_pisa(&files), expected);
    }
}

#[test]
fn whatever_is_read_from_damaged_bytes_is_a_valid_list() {
    let check = |read: Result<Collection>| {
        let Ok((lists, documents)) = read else { return 0 };
        for list in lists {
            assert!(list.docs.is_sorted_by(|a, b| a < b));
            assert!(list.iter().all(|(doc, freq)| (doc as usize) < documents.len() && freq > 0));
        }
        1
    };
    let flips = |bytes: Vec<u8>| {
        (0..bytes.len() * 8).map(move |bit| {
            let mut flipped = bytes.clone();
            flipped[bit / 8] ^= 1 << (bit % 8);
            flipped
        })
    };
    let ciff = flips(ciff_with(ANT)).map(|file| check(read_ciff(Input::stream(&file[..]))));
    let docs = flips(pisa().docs).map(|docs| check(read_pisa(&PisaFiles { docs, ..pisa() })));
    assert!(ciff.sum::<u32>() > 0 && docs.sum::<u32>() > 0);
}
