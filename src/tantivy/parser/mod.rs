//! tantivy's query syntax, over its fields and ours.

mod own_field;
mod tree;

use std::collections::{HashMap, HashSet};
use std::fmt;

use tantivy::query::{EmptyQuery, Occur, Query, QueryParserError};
use tantivy::query_grammar::{self, UserInputAst, UserInputLeaf, UserInputLiteral};
use tantivy::schema::{Field, Schema};
use tantivy::tokenizer::TokenizerManager;
use tantivy::{Index, Score};

use self::own_field::OwnField;
use self::tree::Tree;
use super::segment_stores::SegmentStores;

type Errors = Vec<QueryParserError>;

/// Takes the place of tantivy's `QueryParser`, with the same syntax, settings and errors.
///
/// What a query asks of the fields that postpack alone indexes goes to postpack, and the rest to
/// tantivy. Regular expressions and fuzzy terms are for tantivy's fields only.
#[derive(Clone)]
pub struct QueryParser {
    stores: SegmentStores,
    schema: Schema,
    tokenizers: TokenizerManager,
    /// For tantivy's fields. Its default fields are those that are not ours.
    inner: tantivy::query::QueryParser,
    default_fields: Vec<Field>,
    default_occur: Occur,
    boosts: HashMap<Field, Score>,
    fuzzy: HashSet<Field>,
}

impl SegmentStores {
    /// A parser that looks in `default_fields` for words that name no field.
    pub fn query_parser(&self, index: &Index, default_fields: Vec<Field>) -> QueryParser {
        let mut others = default_fields.clone();
        others.retain(|field| !self.fields().own.contains_key(field));
        QueryParser {
            stores: self.clone(),
            schema: index.schema(),
            tokenizers: index.tokenizers().clone(),
            inner: tantivy::query::QueryParser::for_index(index, others),
            default_fields,
            default_occur: Occur::Should,
            boosts: HashMap::new(),
            fuzzy: HashSet::new(),
        }
    }
}

impl QueryParser {
    /// Makes `a b` mean `a AND b`, and not `a OR b`.
    pub fn set_conjunction_by_default(&mut self) {
        self.default_occur = Occur::Must;
    }

    /// Multiplies the scores of a field's words and phrases.
    pub fn set_field_boost(&mut self, field: Field, boost: Score) {
        self.inner.set_field_boost(field, boost);
        self.boosts.insert(field, boost);
    }

    /// Makes the words of one of tantivy's fields fuzzy. For one of ours, its words become errors.
    pub fn set_field_fuzzy(
        &mut self,
        field: Field,
        prefix: bool,
        distance: u8,
        transpose_cost_one: bool,
    ) {
        self.inner.set_field_fuzzy(field, prefix, distance, transpose_cost_one);
        self.fuzzy.insert(field);
    }

    /// Allows regular expressions on tantivy's fields.
    pub fn allow_regexes(&mut self) {
        self.inner.allow_regexes();
    }

    /// Parses a query.
    ///
    /// # Errors
    /// Those of tantivy's parser, and `UnsupportedQuery` for what our fields cannot do.
    pub fn parse_query(&self, text: &str) -> Result<Box<dyn Query>, QueryParserError> {
        let syntax_error = |_| QueryParserError::SyntaxError(text.into());
        let mut errors = Vec::new();
        let query =
            self.build(query_grammar::parse_query(text).map_err(syntax_error)?, &mut errors);
        errors.into_iter().next().map_or(Ok(query), Err)
    }

    /// Parses what it can of a query, and says what was wrong with the rest.
    pub fn parse_query_lenient(&self, text: &str) -> (Box<dyn Query>, Vec<QueryParserError>) {
        let (ast, faults) = query_grammar::parse_query_lenient(text);
        let messages =
            faults.iter().map(|fault| format!("{} at position {}", fault.message, fault.pos));
        let mut errors = messages.map(QueryParserError::SyntaxError).collect();
        (self.build(ast, &mut errors), errors)
    }

    fn build(&self, ast: UserInputAst, errors: &mut Errors) -> Box<dyn Query> {
        let mut tree = self.tree(ast, errors);
        if !tree.is_empty() && tree.only_excludes() {
            errors.push(QueryParserError::AllButQueryForbidden);
            tree.include_everything();
        }
        tree.joined().into_query(&self.stores)
    }

    fn tree(&self, ast: UserInputAst, errors: &mut Errors) -> Tree {
        match ast {
            UserInputAst::Clause(parts) => {
                let part = |(occur, part): (Option<Occur>, _)| {
                    (occur.unwrap_or(self.default_occur), self.tree(part, errors))
                };
                Tree::Group(parts.into_iter().map(part).collect())
            }
            UserInputAst::Boost(inner, boost) => {
                self.tree(*inner, errors).boosted(boost.0 as Score)
            }
            UserInputAst::Leaf(leaf) => self.leaf(*leaf, errors),
        }
    }

    fn leaf(&self, leaf: UserInputLeaf, errors: &mut Errors) -> Tree {
        use UserInputLeaf::{All, Exists, Literal, Range, Regex, Set};
        let path = match &leaf {
            Literal(literal) if literal.field_name.is_none() => {
                return self.in_default_fields(literal, errors);
            }
            Literal(literal) => literal.field_name.as_deref(),
            Range { field, .. } | Set { field, .. } | Regex { field, .. } => field.as_deref(),
            All | Exists { .. } => None,
        };
        let found = path.and_then(|path| self.schema.find_field(path));
        let Some((own, rest)) = found.and_then(|(field, rest)| Some((self.own(field)?, rest)))
        else {
            return self.for_tantivy(leaf, errors);
        };
        let error = match &leaf {
            _ if !rest.is_empty() => {
                QueryParserError::FieldDoesNotExist(format!("{}.{rest}", own.name))
            }
            Literal(literal) => return self.literal(&own, literal, errors),
            Range { lower, upper, .. } => return own.range([lower, upper], errors),
            Set { elements, .. } => return own.set(elements, errors),
            _ => unsupported("regular expressions", &own),
        };
        errors.push(error);
        Tree::EMPTY
    }

    /// As in tantivy, a word need only suit one of the default fields.
    fn in_default_fields(&self, literal: &UserInputLiteral, errors: &mut Errors) -> Tree {
        let (mut parts, mut faults) = (Vec::new(), Vec::new());
        for own in self.default_fields.iter().filter_map(|&field| self.own(field)) {
            // This is no fault of the word's, so no other field makes up for it.
            let errors = if self.fuzzy.contains(&own.field) { &mut *errors } else { &mut faults };
            parts.push(self.literal(&own, literal, errors));
        }
        if parts.is_empty() || parts.len() < self.default_fields.len() {
            parts.push(self.for_tantivy(UserInputLeaf::Literal(literal.clone()), &mut faults));
        }
        parts.retain(|part| !part.is_empty());
        if parts.is_empty() {
            errors.append(&mut faults);
        }
        Tree::Group(parts.into_iter().map(|part| (Occur::Should, part)).collect())
    }

    fn literal(&self, own: &OwnField<'_>, literal: &UserInputLiteral, errors: &mut Errors) -> Tree {
        let tree = own.literal(literal).and_then(|tree| match tree {
            Tree::Ours(super::Clause::Term(_)) if self.fuzzy.contains(&own.field) => {
                Err(unsupported("fuzzy terms", own))
            }
            _ if tree.is_empty() => Ok(tree),
            _ => Ok(tree.boosted(self.boosts.get(&own.field).copied().unwrap_or(1.0))),
        });
        tree.map_err(|error| errors.push(error)).unwrap_or(Tree::EMPTY)
    }

    fn for_tantivy(&self, leaf: UserInputLeaf, errors: &mut Errors) -> Tree {
        let (query, mut faults) = self.inner.build_query_from_user_input_ast_lenient(leaf.into());
        errors.append(&mut faults);
        if query.is::<EmptyQuery>() { Tree::EMPTY } else { Tree::Other(query) }
    }

    fn own(&self, field: Field) -> Option<OwnField<'_>> {
        let indexing = self.stores.fields().own.get(&field)?;
        let name = self.schema.fields().nth(field.field_id() as usize)?.1.name();
        Some(OwnField { stores: &self.stores, tokenizers: &self.tokenizers, field, name, indexing })
    }
}

fn unsupported(what: &str, own: &OwnField<'_>) -> QueryParserError {
    let reason = format!("postpack indexes the field {:?}, and has no {what}", own.name);
    QueryParserError::UnsupportedQuery(reason)
}

impl fmt::Debug for QueryParser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("QueryParser")
            .field("default_fields", &self.default_fields)
            .finish_non_exhaustive()
    }
}
