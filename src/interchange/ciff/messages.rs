//! The format's protobuf messages, under the names that its schema gives them.

use prost::Message;

#[derive(Message)]
pub struct Header {
    #[prost(int32, tag = "1")]
    pub version: i32,
    #[prost(int32, tag = "2")]
    pub num_postings_lists: i32,
    #[prost(int32, tag = "3")]
    pub num_docs: i32,
    #[prost(int32, tag = "4")]
    pub total_postings_lists: i32,
    #[prost(int32, tag = "5")]
    pub total_docs: i32,
    #[prost(int64, tag = "6")]
    pub total_terms_in_collection: i64,
    #[prost(double, tag = "7")]
    pub average_doclength: f64,
    #[prost(string, tag = "8")]
    pub description: String,
}

#[derive(Message)]
pub struct PostingsList {
    #[prost(string, tag = "1")]
    pub term: String,
    #[prost(int64, tag = "2")]
    pub df: i64,
    #[prost(int64, tag = "3")]
    pub cf: i64,
    #[prost(message, repeated, tag = "4")]
    pub postings: Vec<Posting>,
}

#[derive(Message)]
pub struct Posting {
    /// The gap from the doc before, or the first doc itself.
    #[prost(int32, tag = "1")]
    pub docid: i32,
    #[prost(int32, tag = "2")]
    pub tf: i32,
}

#[derive(Message)]
pub struct DocRecord {
    #[prost(int32, tag = "1")]
    pub docid: i32,
    #[prost(string, tag = "2")]
    pub collection_docid: String,
    #[prost(int32, tag = "3")]
    pub doclength: i32,
}
