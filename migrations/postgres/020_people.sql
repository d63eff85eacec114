-- +goose Up
-- A person's invitation is a key with an e-mail address, whose secret nobody holds.
ALTER TABLE api_keys
    ADD COLUMN scopes text,
    ADD COLUMN expires_at timestamptz,
    ADD COLUMN last_used_at timestamptz,
    ADD COLUMN made_by uuid,
    ADD COLUMN email text,
    ADD COLUMN subject text;

CREATE INDEX people_by_email ON api_keys (email) WHERE email IS NOT NULL;
CREATE UNIQUE INDEX one_invitation_for_each_business ON api_keys (email, business_id)
    WHERE email IS NOT NULL AND revoked_at IS NULL;
CREATE UNIQUE INDEX one_invitation_as_admin ON api_keys (email)
    WHERE email IS NOT NULL AND revoked_at IS NULL AND business_id IS NULL;
