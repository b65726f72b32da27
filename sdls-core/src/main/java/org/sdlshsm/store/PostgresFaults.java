package org.sdlshsm.store;

import java.sql.SQLException;
import java.util.Objects;
import org.sdlshsm.api.StoreException;

/** Explains PostgreSQL's faults by their SQLSTATE (its manual's appendix A). */
final class PostgresFaults {
  private static final String LOG_IN =
      "check the user, pg_hba.conf, and the password from store-password-source or"
          + " $SDLS_STORE_PASSWORD";

  private PostgresFaults() {}

  /** A broken connection, a shutdown, a timed-out session, or a primary that is one no longer. */
  static boolean endsTheSession(Exception cause) {
    return state(cause).matches("08...|57P..|25P03|25006");
  }

  static StoreException explain(PostgresUrl url, Exception cause) {
    String said = " (" + String.valueOf(cause.getMessage()).lines().findFirst().orElse("") + "); ";
    String state = state(cause);
    String problem =
        switch (state) {
          case "28000", "28P01", "08004" -> "refuses this user" + said + LOG_IN;
          case "3D000" -> "does not exist; create the database with this user as its owner";
          case "42501" ->
              "is closed to this user" + said + "make it the owner of the schema and its tables";
          case "53100" -> "cannot grow; free some disk space on the server";
          case "53200" ->
              "is short of memory" + said + "with many links, raise max_locks_per_transaction";
          case "53300" -> "has too many connections; raise max_connections on the server";
          case "55P03" -> "is locked by another program; stop that one, or try again";
          case "25006" -> "is read-only; name the primary server";
          case "", "42P01", "42703", "XX001", "XX002" ->
              "is damaged or is not a store"
                  + said
                  + "restore a copy or drop its tables, then run 'sdls recover --restored'";
          default ->
              endsTheSession(cause)
                  ? "cannot be reached"
                      + said
                      + "check the server and the way to it. A change that was under way may or may"
                      + " not have been made"
                  : "has failed" + said + "see the server's log";
        };
    return new StoreException("the store " + url + " " + problem, cause);
  }

  private static String state(Exception cause) {
    return cause instanceof SQLException e ? Objects.toString(e.getSQLState(), "") : "";
  }
}
