-- +goose Up
-- A person's invitation is a key with an e-mail address, whose secret nobody holds.
ALTER TABLE api_keys ADD COLUMN scopes TEXT;
ALTER TABLE api_keys ADD COLUMN expires_at INTEGER;
ALTER TABLE api_keys ADD COLUMN last_used_at INTEGER;
ALTER TABLE api_keys ADD COLUMN made_by TEXT;
ALTER TABLE api_keys ADD COLUMN email TEXT;
ALTER TABLE api_keys ADD COLUMN subject TEXT;

CREATE INDEX people_by_email ON api_keys (email) WHERE email IS NOT NULL;
CREATE UNIQUE INDEX one_invitation_for_each_business ON api_keys (email, business_id)
    WHERE email IS NOT NULL AND revoked_at IS NULL;
CREATE UNIQUE INDEX one_invitation_as_admin ON api_keys (email)
    WHERE email IS NOT NULL AND revoked_at IS NULL AND business_id IS NULL;
