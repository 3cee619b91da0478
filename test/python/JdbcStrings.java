import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;

/** Prints what becomes of setString into an ist column, for test_drivers.py. */
public final class JdbcStrings {
    private JdbcStrings() {
    }

    public static void main(String[] args) throws SQLException {
        for (String type : new String[] {"varchar", "unspecified"}) {
            try (Connection db = DriverManager.getConnection(args[0] + "?stringtype=" + type,
                    System.getenv("PGUSER"), System.getenv("PGPASSWORD"))) {
                db.createStatement().execute("CREATE TEMP TABLE t (s ist)");
                for (String value : new String[] {"?", "?::ist"}) {
                    System.out.println(type + " " + value + " " + insert(db, value));
                }
            }
        }
    }

    private static String insert(Connection db, String value) {
        try (PreparedStatement insert = db.prepareStatement(
                "INSERT INTO t VALUES (" + value + ") RETURNING s")) {
            insert.setString(1, "{2,1}");
            ResultSet row = insert.executeQuery();
            row.next();
            return row.getString(1);
        } catch (SQLException error) {
            return error.getSQLState();
        }
    }
}
