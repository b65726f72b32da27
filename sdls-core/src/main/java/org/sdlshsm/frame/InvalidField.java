package org.sdlshsm.frame;

/** A value cannot be built because of one field, named as the configuration file names it. */
public final class InvalidField extends IllegalArgumentException {
  private static final long serialVersionUID = 1L;

  private final String field;
  private final String problem;

  public InvalidField(String field, String problem) {
    super(field + " " + problem);
    this.field = field;
    this.problem = problem;
  }

  public static void require(boolean condition, String field, String problem) {
    if (!condition) {
      throw new InvalidField(field, problem);
    }
  }

  public static void requireRange(String field, long value, long least, long most) {
    if (value < least || value > most) {
      throw new InvalidField(
          field, "is " + value + "; use " + (least == most ? "" : least + " to ") + most);
    }
  }

  public String field() {
    return field;
  }

  public String problem() {
    return problem;
  }
}
