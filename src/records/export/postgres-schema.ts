/** For daemons that meet a database at the same moment. Each script is one transaction. */
const LOCK = "SELECT pg_advisory_xact_lock(hashtext('revgate_records'));";

/** Later fields are in `record` alone, so that a table of any age takes every release's rows. */
export const TABLE = `${LOCK}
  CREATE TABLE IF NOT EXISTS revgate_records (
    id text PRIMARY KEY,
    node text,
    role text NOT NULL,
    side text,
    opc integer,
    dpc integer,
    cic integer NOT NULL,
    calling text,
    called text,
    seized_at timestamptz,
    answered_at timestamptz,
    released_at timestamptz,
    duration_ms bigint,
    cause integer,
    released_by text,
    record jsonb NOT NULL
  );
  CREATE INDEX IF NOT EXISTS revgate_records_seized_at ON revgate_records (seized_at);`;

/** A view may gain columns only at its end. */
export const VIEWS = `${LOCK}
  CREATE OR REPLACE VIEW revgate_charges AS
    SELECT r.id, r.node, r.seized_at, r.answered_at, r.calling, r.called,
      c.payer, c.number, c."billedBy" AS billed_by,
      c."billedBy" IS NOT DISTINCT FROM r.side AS billed_here,
      c."fromMs" AS from_ms, c."toMs" AS to_ms, c.currency, c.amount,
      c.e164, c."cardId" AS card_id, c.waived IS TRUE AS waived,
      c."tariffRow" ->> 'prefix' AS tariff_prefix, (c."tariffRow" ->> 'line')::integer AS tariff_line,
      c."tariffRow" ->> 'plan' AS plan
    FROM revgate_records r, jsonb_to_recordset(r.record -> 'charges') AS c (
      payer text, number text, "billedBy" text, "fromMs" bigint, "toMs" bigint,
      currency text, amount numeric, e164 text, "cardId" text, waived boolean, "tariffRow" jsonb);
  CREATE OR REPLACE VIEW revgate_calls AS
    SELECT r.*,
      (record ->> 'unbilledMs')::bigint AS unbilled_ms,
      record #>> '{incoming,trunk}' AS incoming_trunk,
      (record #>> '{incoming,cic}')::integer AS incoming_cic,
      record #>> '{outgoing,trunk}' AS outgoing_trunk,
      (record #>> '{outgoing,cic}')::integer AS outgoing_cic,
      (record ->> 'causeLocation')::integer AS cause_location,
      record ->> 'callingNature' AS calling_nature,
      record -> 'callingRestricted' IS NOT NULL AS calling_restricted,
      record ->> 'callingScreening' AS calling_screening,
      record ->> 'calledNature' AS called_nature,
      (record ->> 'callingCategory')::integer AS calling_category,
      record ->> 'bearer' AS bearer,
      record ->> 'routingNumber' AS routing_number,
      record ->> 'translatedNumber' AS translated_number,
      record -> 'redirectingNumber' AS redirecting_number,
      record -> 'originalCalledNumber' AS original_called_number,
      record -> 'connectedNumber' AS connected_number,
      record -> 'locationNumber' AS location_number,
      record -> 'genericNumbers' AS generic_numbers,
      record ->> 'reference' AS reference
    FROM revgate_records r;`;

/** Asking first lets a role that may only insert use what someone else has made. */
export const WHAT_IS_THERE = `
  SELECT to_regclass('revgate_records')::oid::text AS "table",
    to_regclass('revgate_calls') IS NOT NULL AND to_regclass('revgate_charges') IS NOT NULL AS "hasViews",
    EXISTS (
      SELECT FROM pg_class WHERE oid = to_regclass('revgate_records') AND relkind = 'r'
        AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = pg_class.oid AND indisunique)
    ) AS "lacksKey"`;

/** Two new servers give their first tables the same number, but differ in this. */
export const SERVER = `SELECT system_identifier::text AS id FROM pg_control_system()`;
