// ist from node-postgres. The PG* environment variables choose the server.
'use strict';

const { Client } = require('pg');

async function main(db) {
  await db.query("CREATE TEMP TABLE audience (name text, members ist NOT NULL DEFAULT '{}')");

  // An array is sent as the text of a set. A Number is exact only up to 2^53, so use BigInt.
  await db.query('INSERT INTO audience VALUES ($1, $2)', ['buyers', [3n, 1n, 2n ** 62n]]);
  await db.query('UPDATE audience SET members = members | $1', [[2, 3]]);

  // A large set needs no COPY: it is one parameter.
  const visitors = Array.from({ length: 99998 }, (_, index) => index + 2);
  await db.query('INSERT INTO audience VALUES ($1, $2)', ['visitors', visitors]);

  // Read members through bigint[], which arrives as an array of strings.
  const { rows } = await db.query(
    'SELECT name, (members & $1)::bigint[] AS members FROM audience ORDER BY name',
    [[1n, 2n, 4n, 2n ** 62n]]
  );
  for (const { name, members } of rows) {
    console.log(`${name} [${members.map(BigInt).join(', ')}]`);
  }
}

const db = new Client();
db.connect()
  .then(() => main(db))
  .finally(() => db.end());
