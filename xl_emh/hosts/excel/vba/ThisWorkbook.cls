' Answers Excel's events and the ribbon's buttons, and gives the function wizard its help.
Option Explicit

Private Const NO_SUCH_MEMBER As Long = 438
Private Const FILE_PICKER As Long = 3
Private Const FOLDER_PICKER As Long = 4

Private WithEvents host As Application
Private binder As New XlEmhBinder
Private opened As New Collection
Private described As Boolean

Private Sub Workbook_Open()
    Dim book As Workbook
    Listen
    For Each book In Application.Workbooks
        host_WorkbookOpen book
    Next book
End Sub

' Every formula calls this too, since End in a debug box clears the variable.
Public Sub Listen()
    If host Is Nothing Then Set host = Application
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    opened.Add Wb
    SettleSoon
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    If Not described Then SettleSoon
End Sub

' Not at once: Excel refuses many calls while it starts, or while a workbook leaves Protected View.
Private Sub SettleSoon()
    On Error Resume Next
    Application.OnTime Now, "'" & ThisWorkbook.Name & "'!XlEmhSettle"
End Sub

' A workbook may be closed again by now, or protected. No failure here may interrupt the user.
Public Sub Settle()
    Dim book As Workbook
    On Error Resume Next
    Do While opened.Count > 0
        Set book = opened.Item(1)
        opened.Remove 1
        binder.BindIfOurs book
    Loop
    If Not described Then GiveHelp
End Sub

Public Sub Reconnect()
    Listen
    If Not HasWorkbook() Then Exit Sub
    MsgBox "Formulas entered again: " & binder.BindAll(ActiveWorkbook) & _
        ". Any on a protected sheet are left as they were.", vbInformation, "xl-emh"
End Sub

' Python reads a copy, so unsaved edits count and the workbook's own path never matters.
' The kind is one of WRITERS in sending.py, and she is offered a file for each of the questions.
Public Sub WriteFiles(ByVal bridge As Object, ByVal kind As String, ByVal questions As Variant)
    Dim book As Workbook, request() As Variant, i As Long, said As String
    If Not HasWorkbook() Then Exit Sub
    Set book = ActiveWorkbook
    On Error GoTo failed
    ReDim request(0 To UBound(questions) + 2)
    For i = 0 To UBound(questions)
        request(i + 2) = ""
        Select Case MsgBox(questions(i), vbYesNoCancel + vbQuestion, "xl-emh")
            Case vbCancel
                Exit Sub
            Case vbYes
                request(i + 2) = Picked(FILE_PICKER, "Choose that file")
                If request(i + 2) = "" Then Exit Sub
        End Select
    Next i
    request(1) = Picked(FOLDER_PICKER, "Where shall the new folder go?")
    If request(1) = "" Then Exit Sub
    said = bridge.Ask("copy", Array(book.Name))
    If InStr(said, $fault) <> 1 Then
        book.SaveCopyAs said
        request(0) = said
        said = bridge.Ask(kind, request)
    End If
    MsgBox said, IIf(InStr(said, $fault) = 1, vbExclamation, vbInformation), "xl-emh"
    Exit Sub
failed:
    MsgBox "Nothing was written. " & Err.Description, vbExclamation, "xl-emh"
End Sub

' Blank if she cancels.
Private Function Picked(ByVal sort As Long, ByVal prompt As String) As String
    Dim picker As Object
    Set picker = Application.FileDialog(sort)
    picker.Title = prompt
    If picker.Show <> 0 Then Picked = picker.SelectedItems(1)
End Function

Private Function HasWorkbook() As Boolean
    HasWorkbook = Not Application.ActiveWorkbook Is Nothing
    If Not HasWorkbook Then MsgBox "Open your workbook, and enable editing.", vbExclamation, "xl-emh"
End Function

Public Function Spills() As Boolean
    Dim cell As Object, entered As Variant
    Set cell = ThisWorkbook.Worksheets(1).Cells(1, 1)
    On Error Resume Next
    entered = cell.Formula2
    Spills = (Err.Number <> NO_SUCH_MEMBER)
    On Error GoTo 0
End Function

' MacroOptions needs a visible workbook, and some Excels refuse it while the add-in is hidden.
' It is done once, with the first workbook, when she has nothing to undo.
Private Sub GiveHelp()
    Dim front As Workbook
    Set front = Application.ActiveWorkbook
    If front Is Nothing Then Exit Sub
    described = True
    On Error Resume Next
    DescribeAll
    If Err.Number <> 0 Then
        Application.ScreenUpdating = False
        ThisWorkbook.IsAddin = False
        DescribeAll
        ThisWorkbook.IsAddin = True
        front.Activate
        Application.ScreenUpdating = True
    End If
    ThisWorkbook.Saved = True
End Sub

Private Sub DescribeAll()
    Dim helps() As String
$descriptions
End Sub

Private Sub Describe(ByVal formulaName As String, ByVal summary As String, Optional ByVal helps As Variant)
    Application.MacroOptions Macro:="'" & ThisWorkbook.Name & "'!" & formulaName, _
        Description:=summary, Category:="xl-emh", ArgumentDescriptions:=helps
End Sub
