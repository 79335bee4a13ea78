import java.math.BigDecimal;
import java.sql.*;
import java.util.*;

/** Migrates a schema and runs transactions through JDBC, with statements prepared on either side. */
public class Shop {
    public static void main(String[] args) throws SQLException {
        for (String options : List.of("useServerPrepStmts=false", "useServerPrepStmts=true")) {
            try (Connection a = connect(options); Connection b = connect(options)) {
                migrate(a);
                fill(a);
                transact(a, b);
                run(b, "DROP TABLE sale, product");
            }
        }
        System.out.println("passed");
    }

    static Connection connect(String options) throws SQLException {
        Map<String, String> env = System.getenv();
        String url = "jdbc:mariadb://%s:%s/%s?%s".formatted(env.get("DB_HOST"), env.get("DB_PORT"), env.get("DB_NAME"), options);
        return DriverManager.getConnection(url, env.get("DB_USER"), env.get("DB_PASSWORD"));
    }

    static void migrate(Connection c) throws SQLException {
        run(c, "CREATE TABLE product (id INT PRIMARY KEY AUTO_INCREMENT, name VARCHAR(40) NOT NULL, stock INT NOT NULL)");
        run(c, "CREATE TABLE sale (product INT NOT NULL, price DECIMAL(8,2))");
        run(c, "ALTER TABLE product ADD added DATETIME(3), ADD CONSTRAINT by_name UNIQUE (name)");
        run(c, "ALTER TABLE sale ADD CONSTRAINT sold FOREIGN KEY (product) REFERENCES product (id)");

        DatabaseMetaData meta = c.getMetaData();
        String db = c.getCatalog();
        expect(column(meta.getTables(db, null, "%", new String[] {"TABLE"}), "TABLE_NAME"), "[product, sale]");
        expect(column(meta.getColumns(db, null, "product", "%"), "TYPE_NAME"), "[INT, VARCHAR, INT, DATETIME]");
        expect(column(meta.getPrimaryKeys(db, null, "product"), "COLUMN_NAME"), "[id]");
        expect(column(meta.getIndexInfo(db, null, "product", true, true), "INDEX_NAME"), "[by_name, PRIMARY]");
        expect(column(meta.getImportedKeys(db, null, "sale"), "PKTABLE_NAME"), "[product]");
    }

    static void fill(Connection c) throws SQLException {
        Timestamp added = Timestamp.valueOf("2024-02-29 12:30:00.125");
        try (PreparedStatement insert = c.prepareStatement(
                "INSERT INTO product (name, stock, added) VALUES (?, ?, ?)", Statement.RETURN_GENERATED_KEYS)) {
            for (String name : List.of("Th\u00e9 'vert'", "Coffee")) {
                insert.setString(1, name);
                insert.setInt(2, 10);
                insert.setTimestamp(3, added);
                insert.addBatch();
            }
            insert.executeBatch();
            expect(column(insert.getGeneratedKeys(), "insert_id"), "[1, 2]");
        }
        try (ResultSet row = query(c, "SELECT name, added FROM product WHERE id = ?", 1)) {
            row.next();
            expect(row.getString(1) + row.getTimestamp(2), "Th\u00e9 'vert'" + added);
        }
    }

    static void transact(Connection a, Connection b) throws SQLException {
        a.setAutoCommit(false);
        a.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
        expect(a.getTransactionIsolation(), "" + Connection.TRANSACTION_READ_COMMITTED);
        expect(run(a, "UPDATE product SET stock = stock - ? WHERE id = ?", 3, 1), "1");
        run(a, "INSERT INTO sale VALUES (?, ?)", 1, new BigDecimal("2.05"));
        Savepoint savepoint = a.setSavepoint();
        run(a, "DELETE FROM sale");
        a.rollback(savepoint);
        for (String wrong : List.of("INSERT INTO sale VALUES (99, 1)", "INSERT INTO product (id, name, stock) VALUES (1, 'Cocoa', 1)")) {
            try {
                run(a, wrong);
                throw new AssertionError("accepted: " + wrong);
            } catch (SQLIntegrityConstraintViolationException refused) {
                expect(refused.getSQLState(), "23000");
            }
        }

        String stock = "SELECT stock FROM product WHERE id > ? ORDER BY id";
        expect(column(query(b, stock, 0), "stock"), "[10, 10]");
        expect(column(query(b, stock + " FOR UPDATE SKIP LOCKED", 0), "stock"), "[10]");
        a.commit();
        run(a, "UPDATE product SET stock = 0");
        a.rollback();
        expect(column(query(b, stock + " FOR UPDATE", 0), "stock"), "[7, 10]");
        expect(column(query(b, "SELECT price FROM sale"), "price"), "[2.05]");
    }

    static PreparedStatement prepare(Connection c, String sql, Object... values) throws SQLException {
        PreparedStatement statement = c.prepareStatement(sql);
        for (int i = 0; i < values.length; i++) {
            statement.setObject(i + 1, values[i]);
        }
        return statement;
    }

    static int run(Connection c, String sql, Object... values) throws SQLException {
        try (PreparedStatement statement = prepare(c, sql, values)) {
            return statement.executeUpdate();
        }
    }

    static ResultSet query(Connection c, String sql, Object... values) throws SQLException {
        PreparedStatement statement = prepare(c, sql, values);
        statement.closeOnCompletion();
        return statement.executeQuery();
    }

    static List<String> column(ResultSet rows, String name) throws SQLException {
        try (rows) {
            List<String> values = new ArrayList<>();
            while (rows.next()) {
                values.add(rows.getString(name));
            }
            return values;
        }
    }

    static void expect(Object got, String want) {
        if (!got.toString().equals(want)) {
            throw new AssertionError("got " + got + ", want " + want);
        }
    }
}
