package org.sdlshsm.scps.sa;

import org.sdlshsm.frame.InvalidField;

/** label_req, label_standard_id and key_class_range. */
public record Labelling(
    boolean required, LabelStandard standard, Classification lowest, Classification highest) {
  public Labelling {
    if (lowest.compareTo(highest) > 0) {
      throw new InvalidField("classification-range", "runs downward; give the lowest level first");
    }
  }

  public boolean allows(Classification level) {
    return level.compareTo(lowest) >= 0 && level.compareTo(highest) <= 0;
  }
}
