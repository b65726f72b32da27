package org.sdlshsm.ep.pdu;

import java.util.Arrays;
import java.util.Optional;

/** The 22 Extended Procedures (355.1-B-1 table 5-1). */
public enum Procedure {
  OTAR(0x01, "OTAR"),
  KEY_ACTIVATION(0x02, "Key Activation"),
  KEY_DEACTIVATION(0x03, "Key Deactivation"),
  KEY_VERIFICATION(0x04, "Key Verification"),
  KEY_DESTRUCTION(0x06, "Key Destruction"),
  KEY_INVENTORY(0x07, "Key Inventory"),
  READ_ARSN(0x10, "Read ARSN"),
  CREATE_SA(0x11, "Create SA"),
  DELETE_SA(0x14, "Delete SA"),
  SET_ARSN_WINDOW(0x15, "Set ARSN Window"),
  REKEY_SA(0x16, "Rekey SA"),
  EXPIRE_SA(0x19, "Expire SA"),
  SET_ARSN(0x1a, "Set ARSN"),
  START_SA(0x1b, "Start SA"),
  STOP_SA(0x1e, "Stop SA"),
  SA_STATUS(0x1f, "SA Status"),
  PING(0x31, "Ping"),
  LOG_STATUS(0x32, "Log Status"),
  DUMP_LOG(0x33, "Dump Log"),
  ERASE_LOG(0x34, "Erase Log"),
  SELF_TEST(0x35, "Self-Test"),
  ALARM_FLAG_RESET(0x37, "Alarm Flag Reset");

  private final int tag;
  private final String title;

  Procedure(int tag, String title) {
    this.tag = tag;
    this.title = title;
  }

  /** The procedure of a command's or a reply's tag. Mission-defined tags have none. */
  public static Optional<Procedure> of(int tag) {
    int command = tag & ~Pdu.REPLY;
    int inFirstGroup = (command & 0xf0) == 0x20 ? command - 0x10 : command;
    return Arrays.stream(values()).filter(procedure -> procedure.tag == inFirstGroup).findFirst();
  }

  /** The command's tag; for an SA procedure, in service group 01. */
  public int tag() {
    return tag;
  }

  public int tag(Group group) {
    return group == Group.FORWARD ? tag : tag + 0x10;
  }

  /**
   * The Procedure Identification, which for a change of an SA's state is the old and the new state.
   */
  public int id() {
    return tag & 0xf;
  }

  public boolean managesSas() {
    return (tag & 0xf0) == 0x10;
  }

  public boolean hasReply() {
    return switch (this) {
      case KEY_VERIFICATION,
          KEY_INVENTORY,
          READ_ARSN,
          SA_STATUS,
          PING,
          LOG_STATUS,
          DUMP_LOG,
          ERASE_LOG,
          SELF_TEST ->
          true;
      default -> false;
    };
  }

  @Override
  public String toString() {
    return title;
  }
}
