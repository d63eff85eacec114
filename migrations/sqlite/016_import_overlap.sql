-- +goose Up

-- What tells the repeats of an import from new lines. An earlier import has no shape, and so differs from all.
ALTER TABLE bank_imports ADD COLUMN shape TEXT;
ALTER TABLE bank_imports ADD COLUMN opening_balance INTEGER NOT NULL DEFAULT 0;
ALTER TABLE bank_imports ADD COLUMN has_opening INTEGER NOT NULL DEFAULT 0;

-- What a file calls its account, so that a later file of another account is noticed.
ALTER TABLE bank_imports ADD COLUMN account_name TEXT;

-- The lines that an import took back, and the digest of its file.
ALTER TABLE bank_imports ADD COLUMN corrected TEXT;
ALTER TABLE bank_imports ADD COLUMN digest TEXT;
