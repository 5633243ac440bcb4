import type { Annotation } from './annotation.js';
import { pythonData } from './python.js';

export function binaryNinjaScript(annotations: readonly Annotation[], base: bigint): string {
  return `# Written by lc pull. In Binary Ninja: File > Run Script.
import re
${pythonData(annotations, base)}


def apply(function):
    address = bv.start + int(function["offset"], 16)
    target = bv.get_function_at(address) or bv.create_user_function(address + function["thumb"])
    if target is None:
        return False
    if re.fullmatch("(j_)*sub_[0-9a-f]+", target.name):
        target.name = function["name"]
    elif target.symbol.raw_name != function["name"]:
        return False
    if function["prototype"] and not target.has_user_type:
        try:
            target.set_user_type(bv.parse_type_string(function["prototype"])[0])
        except SyntaxError:
            pass  # It names a type that this program lacks.
    comment = "\\n".join(filter(None, (function["comment"], function["repeatable_comment"])))
    if comment and not target.comment:
        target.comment = comment
    for comment in function["instruction_comments"]:
        place = address + comment["offset"]
        if not target.get_comment_at(place):
            target.set_comment_at(place, comment["text"])
    return True


print("Lucerna named %d of %d functions." % (sum(map(apply, FUNCTIONS)), len(FUNCTIONS)))
`;
}
