-- pancakes.erc.
const n: 10;
type position: 0 .. n - 1;
var stack: array [position] of position;
startstate begin for i: position do stack[i] := (7 * i + 3) % n; end; end;
ruleset last: 1 .. n - 1 do
  rule !forall i: position do stack[i] = i end ==>
  var held: position;
  begin
    for i: position do
      if 2 * i < last then held := stack[i]; stack[i] := stack[last - i]; stack[last - i] := held; end;
    end;
  end;
end;
