' Binds a workbook's formulas to this add-in. Any change clears her Undo and is kept by AutoSave,
' so only what is unbound is changed. Find is never used, since it keeps its options for Ctrl+F.
Option Explicit

Private reader As New XlEmhReader

' Excel lists the add-in as a link of a workbook whose formulas it has bound. A file that Excel did
' not write has bare names, which it may bind only when they are entered.
' The cells of a workbook with neither that link nor our defined name are not even read.
Public Sub BindIfOurs(ByVal book As Workbook)
    Dim wasSaved As Boolean
    If book.IsAddin Then Exit Sub
    wasSaved = book.Saved
    If Relinked(book) Then
        EnterCalls book, False
    ElseIf HasOurName(book) Then
        EnterCalls book, True
    End If
    If wasSaved And Not book.Saved Then book.Saved = True
End Sub

' How many formulas were entered again.
Public Function BindAll(ByVal book As Workbook) As Long
    Relinked book
    BindAll = EnterCalls(book, True)
End Function

Private Function HasOurName(ByVal book As Workbook) As Boolean
    On Error Resume Next
    HasOurName = (book.Names($own_name).Name <> "")
End Function

' Whether it links to this add-in. Excel saves the full path, which differs on a colleague's computer.
Private Function Relinked(ByVal book As Workbook) As Boolean
    Dim links As Variant, link As Variant, fileName As String
    On Error GoTo done
    links = book.LinkSources(xlExcelLinks)
    If IsEmpty(links) Then Exit Function
    For Each link In links
        fileName = Mid(link, InStrRev(Replace(link, "/", "\"), "\") + 1)
        If LCase(fileName) = LCase(ThisWorkbook.Name) Then
            Relinked = True
            If LCase(link) <> LCase(ThisWorkbook.FullName) Then
                book.ChangeLink link, ThisWorkbook.FullName, xlLinkTypeExcelLinks
            End If
        End If
    Next link
done:
End Function

' Every call, where none is known to be bound: a stored value or IFERROR can hide #NAME?.
Private Function EnterCalls(ByVal book As Workbook, ByVal every As Boolean) As Long
    Dim sheet As Worksheet, column As Range, cell As Range, found As New Collection
    For Each sheet In book.Worksheets
        For Each column In sheet.UsedRange.Columns
            CollectCalls column, every, found
        Next column
    Next sheet
    For Each cell In found
        If EnteredAgain(cell) Then EnterCalls = EnterCalls + 1
    Next cell
End Function

Private Sub CollectCalls(ByVal column As Range, ByVal every As Boolean, ByVal found As Collection)
    Dim texts As Variant, entered As Variant, down As Long, cell As Range
    ' A protected sheet may hide its formulas.
    On Error GoTo done
    If Not reader.HasFormulas(column) Then Exit Sub
    texts = column.Formula
    If Not IsArray(texts) Then texts = Array(texts)
    For Each entered In texts
        down = down + 1
        If InStr(entered, "_") > 0 Then
            Set cell = column.Cells(down, 1)
            If cell.HasFormula And CallsOurs(Bare(entered)) Then
                If every Or Bare(entered) <> entered Or ShowsNameError(cell) Then found.Add cell
            End If
        End If
    Next entered
done:
End Sub

Private Function CallsOurs(ByVal entered As String) As Boolean
    Dim ours As Variant
    For Each ours In Split($names)
        If UCase(entered) Like "*[!A-Z0-9_]" & ours & "(*" Then CallsOurs = True
    Next ours
End Function

Private Function ShowsNameError(ByVal cell As Range) As Boolean
    If IsError(cell.Value2) Then ShowsNameError = (CStr(cell.Value2) = CStr(CVErr(xlErrName)))
End Function

' The cell is an Object so that this compiles in an Excel that has no Formula2.
Private Function EnteredAgain(ByVal cell As Object) As Boolean
    Dim spilling As Boolean
    On Error GoTo refused
    If ThisWorkbook.Spills() Then spilling = cell.HasSpill
    If cell.HasArray And Not spilling Then
        If cell.Address <> cell.CurrentArray.Cells(1, 1).Address Then Exit Function
        cell.CurrentArray.FormulaArray = Bare(cell.FormulaArray)
    ElseIf ThisWorkbook.Spills() Then
        cell.Formula2 = Bare(cell.Formula2)
    Else
        cell.Formula = Bare(cell.Formula)
    End If
    EnteredAgain = True
refused:
End Function

' An Excel without the add-in marks our names in one way, and one with xlwings Lite in another.
' The names of other add-ins keep their marks.
Private Function Bare(ByVal entered As String) As String
    Dim mark As Variant, ours As Variant
    For Each mark In Array("_xludf.", $lite_mark)
        If InStr(1, entered, mark, vbTextCompare) > 0 Then
            For Each ours In Split($names)
                entered = Replace(entered, mark & ours & "(", ours & "(", 1, -1, vbTextCompare)
            Next ours
        End If
    Next mark
    Bare = entered
End Function
