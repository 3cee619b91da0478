import java.io.IOException;
import java.io.StringReader;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.postgresql.PGConnection;

/** ist from JDBC. The argument is the server's URL; PGUSER and PGPASSWORD say who connects. */
public final class WithJdbc {
    private WithJdbc() {
    }

    public static void main(String[] args) throws SQLException, IOException {
        try (Connection db = DriverManager.getConnection(
                args[0], System.getenv("PGUSER"), System.getenv("PGPASSWORD"))) {
            try (Statement create = db.createStatement()) {
                create.execute("CREATE TEMP TABLE audience"
                        + " (name text, members ist NOT NULL DEFAULT '{}')");
            }

            // A long[] is sent as bigint[], which the column takes as it is.
            try (PreparedStatement insert = db.prepareStatement(
                    "INSERT INTO audience VALUES ('buyers', ?)")) {
                insert.setObject(1, new long[] {3, 1, 1L << 62});
                insert.executeUpdate();
            }

            // A String is sent as varchar, so the text of a set needs a cast.
            try (PreparedStatement add = db.prepareStatement(
                    "UPDATE audience SET members = members | ?::ist")) {
                add.setString(1, "{2,3}");
                add.executeUpdate();
            }

            // COPY in text form: a set is a list of ids with commas between them.
            String line = LongStream.range(2, 100_000).mapToObj(Long::toString)
                    .collect(Collectors.joining(",", "visitors\t{", "}\n"));
            db.unwrap(PGConnection.class).getCopyAPI()
                    .copyIn("COPY audience FROM STDIN", new StringReader(line));

            // Read members through bigint[], which arrives as a Long[].
            try (PreparedStatement query = db.prepareStatement(
                    "SELECT name, (members & ?)::bigint[] FROM audience ORDER BY name")) {
                query.setObject(1, new long[] {1, 2, 4, 1L << 62});
                ResultSet rows = query.executeQuery();
                while (rows.next()) {
                    Long[] members = (Long[]) rows.getArray(2).getArray();
                    System.out.println(rows.getString(1) + " " + Arrays.toString(members));
                }
            }
        }
    }
}
