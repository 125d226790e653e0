' Reads all that Python needs for a formula. Given a Range, it would call Excel back dozens of times.
Option Explicit

' A larger range is cut after its last filled row and column.
Private Const MOST_CELLS_READ_WHOLE As Long = 20000

' The formula's name, its room, then each argument: a value alone in an array, or a Reference.
Public Function Request(ByVal formulaName As String, ByVal given As Variant) As Variant
    Dim parts() As Variant, i As Long
    ReDim parts(0 To UBound(given) + 2)
    parts(0) = formulaName
    parts(1) = Room()
    For i = 0 To UBound(given)
        If IsObject(given(i)) Then
            parts(i + 2) = Reference(given(i))
        Else
            parts(i + 2) = Array(given(i))
        End If
    Next i
    Request = parts
End Function

' Excel may call a formula before its inputs are calculated. They then read as Empty, which no
' calculated formula gives, and Excel calls again when they are ready.
Public Function TooEarly(ByVal given As Variant) As Boolean
    Dim i As Long
    For i = 0 To UBound(given)
        If IsObject(given(i)) Then TooEarly = HasUncalculated(given(i))
        If TooEarly Then Exit Function
    Next i
End Function

Private Function HasUncalculated(ByVal whole As Range) As Boolean
    Dim used As Range, column As Range
    ' A protected sheet may hide its formulas.
    On Error GoTo unknown
    If Not HasFormulas(whole) Then Exit Function
    Set used = Application.Intersect(whole.Areas(1), whole.Worksheet.UsedRange)
    For Each column In used.Columns
        If HasFormulas(column) Then HasUncalculated = HasEmptyFormula(column.Formula, column.Value2)
        If HasUncalculated Then Exit Function
    Next column
unknown:
End Function

Private Function HasEmptyFormula(ByVal entered As Variant, ByVal shown As Variant) As Boolean
    Dim down As Long
    If Not IsArray(shown) Then
        HasEmptyFormula = IsEmpty(shown)
        Exit Function
    End If
    For down = 1 To UBound(shown, 1)
        If IsEmpty(shown(down, 1)) Then HasEmptyFormula = (entered(down, 1) <> "")
        If HasEmptyFormula Then Exit Function
    Next down
End Function

' Null stands for some formulas and some other cells.
Public Function HasFormulas(ByVal block As Range) As Boolean
    Dim verdict As Variant
    verdict = block.HasFormula
    If IsNull(verdict) Then HasFormulas = True Else HasFormulas = verdict
End Function

' That button is also off while a workbook opens, so this is a hint and never leaves a cell empty.
Public Function InWizard() As Boolean
    On Error GoTo unknown
    If TypeName(Application.Caller) <> "Range" Then Exit Function
    If Application.CommandBars("Standard").Controls(1).Enabled Then Exit Function
    InWizard = (Application.Caller.Address(External:=True) = ActiveCell.Address(External:=True))
unknown:
End Function

' The size of the calling range, if it is an array in an Excel that cannot spill. Otherwise Empty.
Private Function Room() As Variant
    Dim home As Range
    If TypeName(Application.Caller) <> "Range" Then Exit Function
    Set home = Application.Caller
    If home.Rows.Count = 1 And home.Columns.Count = 1 Then Exit Function
    If Not ThisWorkbook.Spills() Then Room = Array(home.Rows.Count, home.Columns.Count)
End Function

' The fields of Reference in cells.py.
Private Function Reference(ByVal whole As Range) As Variant
    Dim block As Range, exact As Variant, typed As Variant
    Set block = whole.Areas(1)
    If block.CountLarge > MOST_CELLS_READ_WHOLE Then Set block = Filled(block)
    exact = block.Value2
    typed = exact
    ' Value overflows on a number that is too large for its date or currency format.
    On Error Resume Next
    typed = block.Value
    On Error GoTo 0
    Reference = Array(block.Worksheet.Name, block.Row, block.Column, whole.Areas.Count, typed, exact)
End Function

Private Function Filled(ByVal block As Range) As Range
    Set block = block.Resize(Extent(block, True), block.Columns.Count)
    Set Filled = block.Resize(block.Rows.Count, Extent(block, False))
End Function

' The fewest rows, or columns, that hold every filled cell. Find would change her search options.
Private Function Extent(ByVal block As Range, ByVal down As Boolean) As Long
    Dim total As Double, tooFew As Long, middle As Long, enough As Long, part As Range
    total = Application.WorksheetFunction.CountA(block)
    If down Then enough = block.Rows.Count Else enough = block.Columns.Count
    Do While enough - tooFew > 1
        middle = (tooFew + enough) \ 2
        If down Then
            Set part = block.Resize(middle, block.Columns.Count)
        Else
            Set part = block.Resize(block.Rows.Count, middle)
        End If
        If Application.WorksheetFunction.CountA(part) = total Then enough = middle Else tooFew = middle
    Loop
    Extent = enough
End Function
