// Migrates a schema and runs transactions through mysql2.
import assert from "node:assert/strict";
import mysql from "mysql2/promise";

const { DB_HOST, DB_PORT, DB_USER, DB_PASSWORD, DB_NAME } = process.env;
const pool = mysql.createPool({
  host: DB_HOST, port: DB_PORT, user: DB_USER, password: DB_PASSWORD, database: DB_NAME,
  multipleStatements: true, timezone: "Z", supportBigNumbers: true,
});

await pool.query(`
  CREATE TABLE account (id INT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(40) NOT NULL UNIQUE, balance DECIMAL(10,2) NOT NULL);
  INSERT INTO account (name, balance) VALUES ('first', 100), ('second', 100);
  ALTER TABLE account ADD opened DATETIME(3), ADD photo BLOB, ADD big BIGINT, ADD kind ENUM('plain', 'gold') DEFAULT 'plain';
  CREATE INDEX by_kind ON account (kind, balance)`);

// query sends text, and execute prepares on the server.
for (const send of ["query", "execute"]) {
  const want = {
    name: `it's 😀 ${send}`, balance: "0.50", opened: new Date("2024-02-29T12:30:00.125Z"),
    photo: Buffer.from([0, 39, 92, 255]), big: "9007199254740993", kind: "gold",
  };
  const columns = Object.keys(want).join();
  const insert = () => pool[send](`INSERT INTO account (${columns}) VALUES (?, ?, ?, ?, ?, ?)`, Object.values(want));
  const [{ insertId }] = await insert();
  assert.deepEqual((await pool[send](`SELECT ${columns} FROM account WHERE id = ?`, [insertId]))[0], [want]);
  await assert.rejects(insert, { code: "ER_DUP_ENTRY", sqlState: "23000" });
}
const [{ affectedRows, changedRows }] = await pool.query("UPDATE account SET kind = 'gold' WHERE id > 1");
assert.deepEqual({ affectedRows, changedRows }, { affectedRows: 3, changedRows: 1 });

// Transfers in opposite directions deadlock, and the loser tries again.
async function transfer(from, to, amount) {
  const connection = await pool.getConnection();
  try {
    await connection.beginTransaction();
    const [[{ balance }]] = await connection.execute("SELECT balance FROM account WHERE id = ? FOR UPDATE", [from]);
    await connection.execute("UPDATE account SET balance = ? WHERE id = ?", [balance - amount, from]);
    await connection.execute("UPDATE account SET balance = balance + ? WHERE id = ?", [amount, to]);
    await (amount > 50 ? connection.rollback() : connection.commit());
    return true;
  } catch (error) {
    assert.equal(error.code, "ER_LOCK_DEADLOCK", error);
    return false;
  } finally {
    connection.release();
  }
}
await Promise.all([[1, 2, 2], [2, 1, 0.5], [1, 2, 99]].map(async (order) => {
  for (let done = 0; done < 10; ) done += await transfer(...order);
}));
assert.deepEqual((await pool.query("SELECT balance FROM account WHERE id <= 2 ORDER BY id"))[0], [{ balance: "85.00" }, { balance: "115.00" }]);

await pool.end();
console.log("passed");
