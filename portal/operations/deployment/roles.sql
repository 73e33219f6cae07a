-- The database and its two roles. Run it with psql as a superuser, with OWNER_PASSWORD and APP_PASSWORD set.
-- A table's owner can drop its guards, so only `migrate` and `restore` sign in as `perequa`.
\set ON_ERROR_STOP on
\set owner_password `printenv OWNER_PASSWORD`
\set app_password `printenv APP_PASSWORD`

CREATE ROLE perequa LOGIN PASSWORD :'owner_password';
CREATE ROLE perequa_app LOGIN PASSWORD :'app_password';
CREATE DATABASE perequa OWNER perequa;

\connect perequa
ALTER SCHEMA public OWNER TO perequa;
REVOKE CREATE ON SCHEMA public FROM PUBLIC;
ALTER DEFAULT PRIVILEGES FOR ROLE perequa GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO perequa_app;
ALTER DEFAULT PRIVILEGES FOR ROLE perequa GRANT SELECT ON SEQUENCES TO perequa_app;
